package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import nds.engine.CheckedStore;
import nds.engine.Engine;
import nds.server.BareServer;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ConfigText;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;
import nds.server.resp.SpillSpace;

/** The users of a file have the same rules and rights after ACL SAVE, or CONFIG REWRITE. */
public final class AclTarget implements FuzzTarget {
  private static final String USERS =
      """
      # A comment
      user default on nopass ~* &* +@all -@dangerous
      user reader on >secret %R~a* %W~b? resetchannels &news +get +config|get -@admin +select|1
      user "b\\xff" off (~a +set) (allkeys +@read -hget) sanitize-payload
      user c >p <p allcommands -client|kill reset +cluster|info ("~x\\"" +@all) clearselectors
      """;

  private static final List<String> REQUESTS =
      List.of(
          "get a", "set a 1", "set b1 1", "hget x f", "config get x", "select 1", "publish news x");

  private final Path path;
  private final AclFile file;
  private final CommandTable commands;
  private final RuleContext ruleContext;

  public AclTarget(Path directory) {
    path = directory.resolve("fuzzed.acl");
    Config config = Config.fromArguments(List.of("--aclfile", path.toString()));
    file = new AclFile(config);
    try (CheckedStore store = new CheckedStore(directory)) {
      commands = allCommands(store.engine, directory);
    }
    ruleContext = new RuleContext(config, commands);
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>(USERS.lines().map(Text::bytes).toList());
    Files.writeString(path, USERS);
    file.write(accountsOf(file.read(ruleContext)));
    seeds.add(Files.readAllBytes(path));
    return seeds;
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    Files.write(path, input);
    Map<String, UserRules> users = Oracles.parsed(input, this::read, ConfigException.class);
    if (users == null) {
      return false;
    }
    file.write(accountsOf(users));
    Map<String, UserRules> saved = read();
    assertThat(saved.keySet()).isEqualTo(users.keySet());
    for (AclUser aclUser : accountsOf(users)) {
      assertSame(saved.get(aclUser.name()), aclUser.rules());
      // The directive for the default user begins with an implied "reset".
      if (!aclUser.name().equals(Users.DEFAULT)
          && aclUser.definition().stream().allMatch(UserLines::isUtf8)) {
        List<String> words = ConfigText.wordsOfLine(UserLines.directiveOf(aclUser));
        Config.Line line = new Config.Line(words.subList(1, words.size()), "rewritten");
        assertSame(
            UserLines.parse(List.of(line), ruleContext).get(aclUser.name()), aclUser.rules());
      }
    }
    return true;
  }

  private Map<String, UserRules> read() {
    try {
      return file.read(ruleContext);
    } catch (ConfigException e) {
      Oracles.assertIsOneLine(e.getMessage());
      throw e;
    }
  }

  private void assertSame(UserRules actual, UserRules expected) {
    assertThat(actual.words()).isEqualTo(expected.words());
    for (String request : REQUESTS) {
      byte[][] args = Arrays.stream(request.split(" ")).map(Text::bytes).toArray(byte[][]::new);
      Command command = commands.find(args);
      assertThat(actual.check(command, args, 0) == null)
          .as("may %s", request)
          .isEqualTo(expected.check(command, args, 0) == null);
    }
  }

  private static List<AclUser> accountsOf(Map<String, UserRules> users) {
    return users.entrySet().stream()
        .map(user -> new AclUser(null, user.getKey(), user.getValue()))
        .toList();
  }

  private static CommandTable allCommands(Engine engine, Path directory) {
    BareServer server = new BareServer(Config.defaults(), engine, new SpillSpace(directory));
    server.transport.close();
    return server.commands();
  }
}
