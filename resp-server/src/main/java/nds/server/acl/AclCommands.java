package nds.server.acl;

import java.security.SecureRandom;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandInfo;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.ConfigException;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.session.User;

/** ACL. These handlers use no keys, so they never run twice. */
final class AclCommands {
  private static final String FLAGS = "noscript loading stale";
  private static final String ADMIN = "admin " + FLAGS;
  private static final int DEFAULT_PASSWORD_BITS = 256;
  private static final int MAX_PASSWORD_BITS = 4096;
  private static final int DEFAULT_LOG_ENTRIES = 10;

  private final Users users;
  private final RuleContext ruleContext;
  private final UserSources sources;

  AclCommands(Users users, RuleContext ruleContext, UserSources sources) {
    this.users = users;
    this.ruleContext = ruleContext;
    this.sources = sources;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("acl", "Shows and changes users and their permissions.");
    cmds.add("acl|cat [categoryname]", "Lists the categories, or the commands in one.")
        .runs(this::categories, FLAGS);
    cmds.add("acl|deluser username [username ...]", "Deletes users, and closes their connections.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runs(this::deleteUsers, ADMIN);
    cmds.add(
            "acl|dryrun username command [arg [arg ...]]",
            "Tells whether a user may send a request.")
        .carriesRequestAt(3)
        .runs(this::dryRun, ADMIN);
    cmds.add("acl|genpass [bits]", "Makes a random password.")
        .runs(AclCommands::generatePassword, FLAGS);
    cmds.add("acl|getuser username", "Describes a user.").runs(this::describeUser, ADMIN);
    cmds.add("acl|list", "Lists the users with their rules.").runs(this::list, ADMIN);
    cmds.add("acl|load", "Replaces all users with those of the ACL file.").runs(this::load, ADMIN);
    cmds.add("acl|log [count|RESET]", "Shows or clears the latest refusals.")
        .runs(this::log, ADMIN);
    cmds.add("acl|save", "Writes all users to the ACL file.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runs(this::save, ADMIN);
    cmds.add("acl|setuser username [rule [rule ...]]", "Creates or changes a user.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .secrets((args, index) -> index >= 2)
        .runs(this::setUser, ADMIN);
    cmds.add("acl|users", "Lists the users' names.")
        .runs(call -> call.reply().array(users.all().stream().map(AclUser::name).toList()), ADMIN);
    cmds.add("acl|whoami", "Returns this connection's user.").runs(AclCommands::whoAmI, FLAGS);
  }

  private void setUser(Call call) {
    String name = Text.of(call.arg(2));
    if (Selector.hasSpaces(name)) {
      throw CommandError.of(Users.BAD_NAME);
    }
    AclUser aclUser = users.named(name);
    UserRules before =
        aclUser == null ? new UserRules(ruleContext.grantsAllChannelsByDefault()) : aclUser.rules();
    users.put(
        name,
        before.with(textsFrom(call, 3), ruleContext, AclCommands::errorFor),
        Session.of(call));
    call.reply().ok();
  }

  private static CommandError errorFor(UserRules.Fault fault) {
    String rule = Text.quoted(Text.bytes(fault.rule()));
    String cause = fault.cause().getMessage();
    return CommandError.of(
        fault.cause().isAboutAnUnclosedSelector()
            ? cause + " starting at '" + rule + "'."
            : "Error in ACL SETUSER modifier '" + rule + "': " + cause);
  }

  private void deleteUsers(Call call) {
    List<String> names = textsFrom(call, 2);
    if (names.contains(Users.DEFAULT)) {
      throw CommandError.of("The 'default' user cannot be removed");
    }
    int deleted = 0;
    for (String name : names) {
      deleted += users.remove(name, Session.of(call)) ? 1 : 0;
    }
    call.reply().integer(deleted);
  }

  private void describeUser(Call call) {
    AclUser aclUser = users.named(Text.of(call.arg(2)));
    ReplyWriter reply = call.reply();
    if (aclUser == null) {
      reply.nullBulk();
      return;
    }
    UserRules rules = aclUser.rules();
    List<Selector> selectors = rules.selectors();
    reply.map(3 + fieldCount(selectors.get(0)));
    reply.field("flags").set(rules.flags(), reply::bulk);
    reply.field("passwords").array(rules.passwords().hashes(), reply::bulk);
    writeFields(reply, selectors.get(0));
    reply.field("selectors").array(selectors.size() - 1L);
    for (Selector selector : selectors.subList(1, selectors.size())) {
      reply.map(fieldCount(selector));
      writeFields(reply, selector);
    }
  }

  private void list(Call call) {
    call.reply()
        .array(
            users.all().stream().map(aclUser -> String.join(" ", aclUser.definition())).toList());
  }

  private void dryRun(Call call) {
    AclUser aclUser = users.named(Text.of(call.arg(2)));
    if (aclUser == null) {
      throw CommandError.of("User '" + Text.quoted(call.arg(2)) + "' not found");
    }
    byte[][] request = Arrays.copyOfRange(call.args(), 3, call.count());
    Command command = Session.of(call).commands().find(request);
    if (command == null) {
      throw CommandError.of("Command '" + Text.quoted(request[0]) + "' not found");
    }
    if (!command.accepts(request.length)) {
      throw CommandError.wrongArity(command);
    }
    Denial denial = aclUser.rules().check(command, request, call.db().index());
    if (denial == null) {
      call.reply().ok();
    } else {
      call.reply().bulk(denial.explanation(aclUser, command, request));
    }
  }

  private void categories(Call call) {
    if (!hasOption(call)) {
      call.reply().array(CommandInfo.CATEGORIES.stream().map(name -> name.substring(1)).toList());
      return;
    }
    List<Command> members =
        ruleContext.category("@" + Text.of(call.arg(2)).toLowerCase(Locale.ROOT));
    if (members == null) {
      throw CommandError.of("Unknown category '" + Text.quoted(call.arg(2), 128) + "'");
    }
    call.reply().array(members.stream().map(Command::name).toList());
  }

  private void log(Call call) {
    if (hasOption(call) && Text.is(call.arg(2), "RESET")) {
      users.log().clear();
      call.reply().ok();
    } else {
      users.log().write(call.reply(), hasOption(call) ? call.longAt(2) : DEFAULT_LOG_ENTRIES);
    }
  }

  private void load(Call call) {
    try {
      sources.loadFile(Session.of(call));
    } catch (ConfigException e) {
      String unchanged =
          " WARNING: ACL errors detected, no change to the previously active ACL rules was performed";
      throw CommandError.of(Text.asUtf8(e.getMessage() + (sources.hasFile() ? unchanged : "")));
    }
    call.reply().ok();
  }

  private void save(Call call) {
    try {
      sources.saveFile();
    } catch (ConfigException e) {
      throw CommandError.from(e);
    }
    call.reply().ok();
  }

  private static void generatePassword(Call call) {
    long bits = hasOption(call) ? call.longAt(2) : DEFAULT_PASSWORD_BITS;
    if (bits <= 0 || bits > MAX_PASSWORD_BITS) {
      throw CommandError.of(
          "ACL GENPASS argument must be the number of bits for the output password, a positive"
              + " number up to "
              + MAX_PASSWORD_BITS);
    }
    byte[] random = new byte[MAX_PASSWORD_BITS / 8];
    new SecureRandom().nextBytes(random);
    call.reply().bulk(HexFormat.of().formatHex(random).substring(0, (int) (bits + 3) / 4));
  }

  private static void whoAmI(Call call) {
    User user = Session.of(call).profile().user;
    call.reply().bulkOrNull(user == null ? null : Text.bytes(user.name()));
  }

  /** For a subcommand that takes one argument or none. */
  private static boolean hasOption(Call call) {
    call.requireSubcommandAtMost(3);
    return call.count() == 3;
  }

  private static List<String> textsFrom(Call call, int first) {
    return Arrays.stream(call.args(), first, call.count()).map(Text::of).toList();
  }

  private static void writeFields(ReplyWriter reply, Selector selector) {
    reply.field("commands").bulk(String.join(" ", selector.commandWords()));
    reply.field("keys").bulk(String.join(" ", selector.keyWords()));
    reply.field("channels").bulk(String.join(" ", selector.channelWords()));
    if (!selector.databases().allowsAll()) {
      reply.field("databases").bulk(selector.databases().text());
    }
  }

  /** Only a selector that limits databases has a field for them, since Redis has none. */
  private static int fieldCount(Selector selector) {
    return selector.databases().allowsAll() ? 3 : 4;
  }
}
