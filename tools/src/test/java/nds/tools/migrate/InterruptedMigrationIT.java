package nds.tools.migrate;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.tools.migrate.Run.migrate;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.Fleet;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The real {@code ./nds migrate} gets a signal while one of its requests is held back. */
class InterruptedMigrationIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @RegisterExtension final Fleet fleet = new Fleet();

  private Workspace workspace;
  private int sourcePort;
  private int targetPort;
  private RespClient source;

  /** A request of each stage: the nth with these words, to the source or the target. */
  enum Stage {
    REPORT(true, 1, "MODULE LIST"),
    SYNC(true, 1, "INFO persistence"),
    COMPARISON(false, 1, "SCAN"),
    PAUSE(true, 1, "PAUSE 3000 WRITE"),
    PROMOTION(false, 1, "REPLICAOF NO ONE"),
    FENCE(true, 2, "CONFIG SET min-replicas-to-write");

    final boolean toSource;
    final int nth;
    final String words;

    Stage(boolean toSource, int nth, String words) {
      this.toSource = toSource;
      this.nth = nth;
      this.words = words;
    }
  }

  @BeforeEach
  void start() throws IOException {
    workspace = fleet.own(Workspace.inTemporaryDirectory());
    sourcePort = fleet.redis(NO_SYNC_DELAY, "requirepass secret").port();
    targetPort = fleet.nds().port();
    source = fleet.client(sourcePort);
    source.line("AUTH secret");
    source.line("SET k v");
  }

  static Stream<Arguments> interruptions() {
    if (!Boolean.getBoolean("nds.long")) {
      return Stream.of(Arguments.of("KILL", Stage.FENCE), Arguments.of("TERM", Stage.SYNC));
    }
    return Stream.of("INT", "TERM", "KILL")
        .flatMap(signal -> Stream.of(Stage.values()).map(stage -> Arguments.of(signal, stage)));
  }

  @ParameterizedTest
  @MethodSource("interruptions")
  void theSourceIsLeftAsItWas(String signal, Stage stage) throws IOException {
    Reply settings = source.line("CONFIG GET *").sortedPairs();
    Tripwire wire =
        fleet.own(new Tripwire(stage.toSource ? sourcePort : targetPort, stage.nth, stage.words));
    Child tool = launch(stage, wire);
    wire.awaitRequest();
    tool.signal(signal);
    if (signal.equals("KILL")) {
      tool.awaitExit();
    }
    if (stage.compareTo(Stage.PAUSE) >= 0) {
      wire.drop();
    }
    assertThat(tool.awaitExit()).isNotZero();
    if (!signal.equals("KILL")) {
      assertThat(tool.output()).contains("Keep clients on it").doesNotContain("secret", "\r");
    }

    assertThat(source.line("SET k later")).isEqualTo(Reply.OK);
    assertThat(source.line("CONFIG GET *").sortedPairs()).isEqualTo(settings);
    String from = "redis://:secret@127.0.0.1:" + sourcePort;
    if (stage == Stage.FENCE) {
      migrate(from, Run.url(targetPort), "--cutover").expect(3, "add --replace");
    } else {
      migrate(from, Run.url(targetPort), "--cutover").expect(0);
      assertThat(number(source, "sync_full")).isEqualTo(1);
      assertThat(fleet.client(targetPort).line("GET k").text()).isEqualTo("later");
    }
  }

  @Test
  void aSignalAfterThePromotionLetsTheCutOverFinish() throws IOException {
    Tripwire wire = fleet.own(new Tripwire(targetPort, 2, "NDS FLUSH"));
    Child tool = launch(Stage.PROMOTION, wire);
    wire.awaitRequest();
    tool.signal("TERM");
    wire.release();
    assertThat(tool.awaitSuccess(PATIENCE)).contains("Cut over").doesNotContain("interrupted");
  }

  @Test
  void aMisplacedUrlIsQuotedWithoutItsPassword() throws IOException {
    String from = "redis://:secret@127.0.0.1:" + sourcePort;
    Child tool =
        workspace.start(
            Launcher.command(
                List.of("migrate", "--from", from, "--to", Run.url(targetPort), from)));
    assertThat(tool.awaitExit()).isEqualTo(2);
    assertThat(tool.output()).contains("redis://***@127.0.0.1").doesNotContain("secret");
  }

  private Child launch(Stage stage, Tripwire wire) throws IOException {
    String line =
        "migrate --cutover --max-pause 3000 --from %s --to %s --source-address 127.0.0.1:%d"
            .formatted(
                Run.url(stage.toSource ? wire.port() : sourcePort),
                Run.url(stage.toSource ? targetPort : wire.port()),
                sourcePort);
    ProcessBuilder command = Launcher.command(List.of(line.split(" ")));
    if (Boolean.getBoolean("nds.long")) {
      // A shell's background job, as a test run may be, passes SIGINT on as ignored.
      command.command().addAll(0, List.of("env", "--default-signal=INT"));
    }
    command.environment().put("NDS_FROM_PASSWORD", "secret");
    return workspace.start(command);
  }
}
