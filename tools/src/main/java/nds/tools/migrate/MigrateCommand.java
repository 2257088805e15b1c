package nds.tools.migrate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import nds.tools.client.Endpoint;
import nds.tools.client.RedisUrl;
import nds.tools.client.Server;
import nds.tools.client.TlsOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code nds migrate}. */
@Command(
    name = "migrate",
    sortOptions = false,
    abbreviateSynopsis = true,
    description = {
      "Move a live Redis or Valkey to a running NDS, or one shard of a cluster to a node.",
      "It reports what would not carry over, makes NDS follow the source, and compares both key by"
          + " key. Only --cutover changes the source. A second run continues without another full"
          + " sync."
    },
    exitCodeListHeading = "Exit codes:%n",
    exitCodeList = {
      "0:Done.",
      "1:Failed. The message gives the state of both servers.",
      "2:Bad options.",
      "3:The report has a blocker. Nothing was changed.",
      "4:The data differs.",
      "5:No difference, but some keys changed too often to be compared."
    },
    footerHeading = "Environment:%n",
    footer = {
      "  NDS_FROM_PASSWORD  The source's password, kept out of the process list.",
      "  NDS_TO_PASSWORD    The target's password."
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class MigrateCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--from",
      paramLabel = "URL",
      required = true,
      description = "The source: redis://[user[:password]@]host[:port], or rediss:// for TLS.")
  String from;

  @Option(names = "--to", paramLabel = "URL", required = true, description = "The target, an NDS.")
  String to;

  @Option(names = "--check", description = "Only print the report, and change nothing.")
  boolean checkOnly;

  @Option(
      names = "--cutover",
      description =
          "If both sides are equal, pause the source, promote the target, and make the source refuse writes.")
  boolean cutOver;

  @Option(names = "--replace", description = "Overwrite the data that the target holds.")
  boolean replace;

  @Option(
      names = "--source-address",
      paramLabel = "HOST:PORT",
      description = "The source as the target sees it. Default: as in --from.")
  @Nullable String sourceAddress;

  @Option(
      names = "--max-pause",
      paramLabel = "MILLIS",
      description =
          "Abandon a cut-over that would pause writes for longer. Default: ${DEFAULT-VALUE}.")
  int maxPauseMillis = 5000;

  @Option(
      names = "--skip-busy-keys",
      description = "Trust replication for keys that change too often to be compared.")
  boolean skipBusyKeys;

  @Option(
      names = "--rate",
      paramLabel = "KEYS",
      description = "Read at most so many keys a second from the source. Default: no limit.")
  int keysPerSecond;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description =
          "Give up when a server is silent, or replication stands still, for so long. Default: ${DEFAULT-VALUE}.")
  int timeoutSeconds = 30;

  @Option(
      names = "--from-password-file",
      paramLabel = "FILE",
      description = "Has the source's password.")
  @Nullable Path fromPasswordFile;

  @Option(
      names = "--to-password-file",
      paramLabel = "FILE",
      description = "Has the target's password.")
  @Nullable Path toPasswordFile;

  @Mixin TlsOptions tls = new TlsOptions();

  /**
   * False where the process goes on after the command, so that its exit code is not ours to set.
   */
  boolean ownsProcess = true;

  @Override
  public Integer call() throws IOException {
    RedisUrl fromUrl = parse("--from", from, false);
    RedisUrl toUrl = parse("--to", to, false);
    Plan plan = plan(fromUrl, toUrl);
    Console console = new Console(spec.commandLine().getOut(), spec.commandLine().getErr());
    try (Server source = server("source", fromUrl, fromPasswordFile, "NDS_FROM_PASSWORD");
        Server target = server("target", toUrl, toPasswordFile, "NDS_TO_PASSWORD")) {
      Migration migration = new Migration(source, target, plan, console);
      return ownsProcess ? runWithSignals(migration) : migration.run();
    }
  }

  private static int runWithSignals(Migration migration) {
    Thread onSignal =
        new Thread(
            () -> {
              // The signal's own exit code would tell a script that the source is still live.
              if (migration.interrupt()) {
                Runtime.getRuntime().halt(Migration.DONE);
              }
            });
    Runtime.getRuntime().addShutdownHook(onSignal);
    boolean hasCutOver = false;
    try {
      int exitCode = migration.run();
      hasCutOver = exitCode == Migration.DONE && migration.isCompleted();
      return exitCode;
    } finally {
      try {
        // After a cut-over the hook stays and ends the process, since a signal can still come
        // first.
        if (!hasCutOver) {
          Runtime.getRuntime().removeShutdownHook(onSignal);
        }
      } catch (IllegalStateException signalled) {
        // The hook is running, and decides the exit code.
      }
    }
  }

  private Plan plan(RedisUrl fromUrl, RedisUrl toUrl) {
    requireUsage(
        maxPauseMillis >= 1 && maxPauseMillis <= 600_000, "--max-pause must be from 1 to 600000");
    requireUsage(
        timeoutSeconds >= 1 && timeoutSeconds <= 86_400, "--timeout must be from 1 to 86400");
    requireUsage(keysPerSecond >= 0, "--rate cannot be negative");
    requireUsage(
        fromUrl.tls() || toUrl.tls() || !tls.namesAFile(),
        "--cacert, --cert and --key need a rediss:// URL");
    String tlsError = tls.validate();
    requireUsage(tlsError == null, String.valueOf(tlsError));
    RedisUrl address = fromUrl;
    if (sourceAddress != null) {
      address = parse("--source-address", sourceAddress, fromUrl.tls());
      requireUsage(!sourceAddress.contains("@"), "--source-address takes no user or password");
    } else {
      requireUsage(
          !fromUrl.isLoopback() || toUrl.isLoopback(),
          "The target would take " + fromUrl + " for its own machine: add --source-address");
    }
    return new Plan(
        address,
        checkOnly,
        replace,
        cutOver,
        skipBusyKeys,
        Duration.ofMillis(maxPauseMillis),
        Duration.ofSeconds(timeoutSeconds),
        keysPerSecond);
  }

  private Server server(String role, RedisUrl url, @Nullable Path passwordFile, String variable)
      throws IOException {
    try {
      Endpoint endpoint = url.endpoint(tls, passwordFile, variable);
      return new Server(role, endpoint, timeoutSeconds, "nds-migrate", variable);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage());
    }
  }

  private RedisUrl parse(String option, String text, boolean tlsByDefault) {
    try {
      return RedisUrl.parse(text, tlsByDefault);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), option + " " + e.getMessage());
    }
  }

  private void requireUsage(boolean condition, String error) {
    if (!condition) {
      throw new ParameterException(spec.commandLine(), error);
    }
  }
}
