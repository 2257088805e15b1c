package nds.tools.migrate;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import nds.tools.client.InfoText;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import org.jspecify.annotations.Nullable;

/** Finds what the source has that replication would not bring to the target. */
final class CarryOverChecks {
  private static final int EXAMPLE_KEYS = 3;

  /** Directives that applications notice, and that mean the same in NDS. */
  private static final List<String> VISIBLE_SETTINGS =
      List.of("notify-keyspace-events", "timeout", "proto-max-bulk-len", "min-replicas-to-write");

  /** Directives that shape a filter which the replication stream creates. */
  private static final List<String> FILTER_SETTINGS =
      List.of(
          "bf-error-rate",
          "bf-initial-size",
          "bf-expansion-factor",
          "cf-initial-size",
          "cf-bucket-size",
          "cf-max-iterations",
          "cf-expansion-factor");

  private final Server source;
  private final Server target;
  private final Report report;

  /** The keys of one type that NDS lacks. */
  private static final class ForeignKeys {
    long count;
    final List<String> examples = new ArrayList<>();
  }

  CarryOverChecks(Server source, Server target, Report report) {
    this.source = source;
    this.target = target;
    this.report = report;
  }

  void run(InfoText from, Console console, Pace pace) throws IOException {
    checkDatabases();
    if (mayHaveModuleTypes()) {
      checkTypes(console, pace);
    }
    checkCommands();
    checkUsers();
    checkSettings(from);
    checkFilterSettings();
    long scripts = from.integer("number_of_cached_scripts");
    if (scripts > 0) {
      report.warn(
          "The source has "
              + Console.count(scripts, "cached script")
              + ", which replication does not copy. Clients must load a script again when"
              + " EVALSHA answers NOSCRIPT, as most libraries do.");
    }
  }

  private void checkDatabases() throws IOException {
    int available =
        Integer.parseInt(Replies.texts(target.call("CONFIG", "GET", "databases")).get(1));
    int needed = source.keyCounts().keySet().stream().mapToInt(last -> last + 1).max().orElse(0);
    String configured = source.setting("databases");
    int wanted = Math.max(needed, configured == null ? 0 : Integer.parseInt(configured));
    if (wanted > available) {
      report.add(
          needed > available,
          (needed > available
                  ? "The source has keys in database " + (needed - 1)
                  : "The source allows " + wanted + " databases")
              + (", but the target has only " + available + ". ")
              + (ShardChecks.isClusterNode(target)
                  ? "Cluster mode has no others."
                  : "Restart the target with --databases " + wanted + "."));
    }
  }

  /** Valkey lists its Lua engine as a module, which has no type. */
  private boolean mayHaveModuleTypes() throws IOException {
    if (!(source.attempt("MODULE", "LIST") instanceof List<?> modules)) {
      return true;
    }
    for (Object module : modules) {
      if (!"lua".equals(Replies.fields(module).get("name"))) {
        return true;
      }
    }
    return false;
  }

  private void checkTypes(Console console, Pace pace) throws IOException {
    Map<String, ForeignKeys> found = new TreeMap<>();
    long total = source.keyCount();
    long[] done = {0};
    for (int database : source.keyCounts().keySet()) {
      source.select(database);
      source.scan(
          keys -> {
            List<String> types = source.callForEach("TYPE", keys);
            for (int i = 0; i < keys.size(); i++) {
              if (!ValueReader.knows(types.get(i))) {
                ForeignKeys ofType = found.computeIfAbsent(types.get(i), type -> new ForeignKeys());
                if (ofType.count++ < EXAMPLE_KEYS) {
                  ofType.examples.add(new Key(database, keys.get(i)).toString());
                }
              }
            }
            done[0] += keys.size();
            console.progress("checking the types of keys", done[0], total);
            pace.spend(keys.size());
            return true;
          });
    }
    found.forEach(
        (type, keys) ->
            report.block(
                String.format(
                    "NDS cannot hold the type %s. The source has %s of it, such as %s. Move such"
                        + " keys to another server, or delete them.",
                    type, Console.count(keys.count, "key"), String.join(", ", keys.examples))));
  }

  private void checkCommands() throws IOException {
    List<String> missing = new ArrayList<>();
    for (Map.Entry<String, InfoText> used : source.info("commandstats").commands().entrySet()) {
      if (used.getValue().integer("calls") > 0
          && target.attempt("COMMAND", "INFO", used.getKey()) instanceof List<?> answer
          && answer.get(0) == null) {
        missing.add(used.getKey());
      }
    }
    if (!missing.isEmpty()) {
      report.warn(
          "Clients of the source have used commands that the target lacks: "
              + Report.some(missing)
              + ". A write with one of them halts replication.");
    }
  }

  private void checkUsers() throws IOException {
    if (!(source.attempt("ACL", "USERS") instanceof List<?> users)
        || !(target.attempt("ACL", "USERS") instanceof List<?> present)) {
      report.warn("Users are not copied, and were not checked because ACL USERS is refused.");
      return;
    }
    List<String> missing = new ArrayList<>();
    List<String> otherPasswords = new ArrayList<>();
    for (String user : Replies.texts(users)) {
      if (!present.contains(user)) {
        missing.add(Replies.quote(user));
      } else if (!Objects.equals(passwordsOf(source, user), passwordsOf(target, user))) {
        otherPasswords.add(Replies.quote(user));
      }
    }
    if (!missing.isEmpty()) {
      report.warn(
          "Replication does not copy ACL users, and the target lacks "
              + Report.some(missing)
              + ". Add their lines from the source's ACL LIST to the target's configuration.");
    }
    if (!otherPasswords.isEmpty()) {
      report.warn(
          "These users do not have the same passwords on both servers: "
              + Report.some(otherPasswords)
              + ".");
    }
  }

  /** Returns the hashes of a user's passwords, or null if the server does not tell. */
  private static @Nullable Set<String> passwordsOf(Server server, String user) throws IOException {
    return server.attempt("ACL", "GETUSER", user) instanceof List<?> fields
        ? Set.copyOf(Replies.texts(Replies.fields(fields).get("passwords")))
        : null;
  }

  /** Redis replicates an addition as it came, so its replica creates the filter by itself. */
  private void checkFilterSettings() throws IOException {
    for (String name : FILTER_SETTINGS) {
      String value = source.setting(name);
      String other = value == null ? null : target.setting(name);
      if (value != null
          && other != null
          && Double.parseDouble(value) != Double.parseDouble(other)) {
        report.warn(
            String.format(
                "%s is %s on the source and %s on the target, so new filters may differ between them. Set it on the target first.",
                name, value, other));
      }
    }
  }

  private void checkSettings(InfoText from) throws IOException {
    String policy = from.text("maxmemory_policy");
    if (from.integer("maxmemory") > 0 && !policy.equals("noeviction")) {
      report.warn(
          "The source drops keys when it is full (maxmemory-policy "
              + policy
              + "). In NDS maxmemory drops no key, so the data can grow until the disk is full.");
    }
    if ("no".equals(target.setting("nds"))) {
      report.warn("The target runs with nds no, so its data is durable only after a SAVE.");
    } else if (from.integer("aof_enabled") == 1
        && "always".equals(source.setting("appendfsync"))
        && "no".equals(target.setting("nds-sync"))) {
      report.warn(
          "The source makes each write durable before it replies (appendfsync always). For the"
              + " same guarantee, set nds-sync yes on the target.");
    }
    for (String name : VISIBLE_SETTINGS) {
      String value = source.setting(name);
      if (value == null) {
        report.warn("Settings are not copied, and were not checked because CONFIG GET is refused.");
        return;
      }
      String other = Objects.toString(target.setting(name), "");
      if (!value.equals(other)) {
        report.warn(
            String.format(
                "%s is %s on the source and %s on the target. Settings are not copied.",
                name, Replies.quote(value), Replies.quote(other)));
      }
    }
  }
}
