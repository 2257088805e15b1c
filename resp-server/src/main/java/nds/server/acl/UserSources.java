package nds.server.acl;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import nds.server.base.Text;
import nds.server.config.AccessSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Where users come from and are saved to: {@code requirepass}, and either {@code user} directives
 * or the ACL file. Every failure is a {@link ConfigException}, and leaves the users as they were.
 */
final class UserSources {
  private final Config config;
  private final Users users;
  private final RuleContext ruleContext;
  private final @Nullable AclFile file;

  UserSources(Config config, Users users, RuleContext ruleContext) {
    this.config = config;
    this.users = users;
    this.ruleContext = ruleContext;
    file = config.get(AccessSettings.ACLFILE).isEmpty() ? null : new AclFile(config);
    config.onChange(AccessSettings.REQUIREPASS, this::applyRequiredPassword);
    config.setRewriter("user", this::directives);
  }

  void loadAtStart() {
    List<Config.Line> directives = config.repeated("user");
    if (file != null && !directives.isEmpty()) {
      throw new ConfigException(
          directives.get(0).place() + ": users cannot be defined both here and in an aclfile");
    }
    if (file != null) {
      loadFile(null);
    } else if (directives.isEmpty()) {
      applyRequiredPassword();
    } else {
      install(UserLines.parse(directives, ruleContext), null);
    }
  }

  boolean hasFile() {
    return file != null;
  }

  void loadFile(@Nullable Session by) {
    Map<String, UserRules> defined = requireFile().read(ruleContext);
    if (!defined.containsKey(Users.DEFAULT) && requiredPassword().isEmpty()) {
      LoggerFactory.getLogger(UserSources.class)
          .warn("The ACL file has no 'user default' line, so anyone may do anything as that user");
    }
    install(defined, by);
  }

  void saveFile() {
    requireFile().write(users.all());
  }

  /** Unless it is defined, the default user has {@code requirepass} and may do anything. */
  private void install(Map<String, UserRules> defined, @Nullable Session by) {
    String password = requiredPassword();
    UserRules rules =
        defined.computeIfAbsent(
            Users.DEFAULT, name -> UserRules.openToAll().withOnlyPassword(password));
    if (!password.isEmpty() && rules.isEnabled() && rules.passwords().noPass()) {
      LoggerFactory.getLogger(UserSources.class)
          .warn("requirepass has no effect, since the default user is defined with 'nopass'");
    }
    users.replaceAll(defined, by);
  }

  private void applyRequiredPassword() {
    users.put(
        Users.DEFAULT, users.defaultUser().rules().withOnlyPassword(requiredPassword()), null);
  }

  private String requiredPassword() {
    String password = config.get(AccessSettings.REQUIREPASS);
    if (!UserLines.isIntact(password)) {
      throw new ConfigException("requirepass is not valid UTF-8: ACL SETUSER takes any bytes");
    }
    return Text.asUtf8(password);
  }

  /**
   * Returns the lines for CONFIG REWRITE. The default user is left out if {@code requirepass} fully
   * describes it. A deleted user that another file would bring back is written as disabled.
   */
  private List<String> directives() {
    if (file != null) {
      return List.of();
    }
    Set<String> elsewhere = namesDefinedElsewhere();
    List<String> implied = UserRules.openToAll().withOnlyPassword(requiredPassword()).words();
    List<AclUser> aclUsers = new ArrayList<>(users.all());
    if (!elsewhere.contains(Users.DEFAULT) && users.defaultUser().rules().words().equals(implied)) {
      aclUsers.remove(users.defaultUser());
    }
    for (String name : elsewhere) {
      if (users.named(name) == null) {
        aclUsers.add(new AclUser(users, name, new UserRules(false)));
      }
    }
    return aclUsers.stream().map(UserLines::directiveOf).toList();
  }

  /** Returns the names in the {@code user} directives outside the main configuration file. */
  private Set<String> namesDefinedElsewhere() {
    Set<String> names = new TreeSet<>();
    for (Config.Line line : config.repeated("user")) {
      Path source = Path.of(UserLines.sourceOf(line)).toAbsolutePath();
      if (!config.file().equals(Optional.of(source))) {
        names.add(Text.asUtf8(line.words().get(0)));
      }
    }
    return names;
  }

  private AclFile requireFile() {
    if (file == null) {
      throw new ConfigException(
          "This Redis instance is not configured to use an ACL file. You may want to specify users"
              + " via the ACL SETUSER command and then issue a CONFIG REWRITE (assuming you have a"
              + " Redis configuration file set) in order to store users in the Redis"
              + " configuration.");
    }
    return file;
  }
}
