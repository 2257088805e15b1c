package nds.tools.top;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import nds.tools.client.InfoText;
import nds.tools.top.Terminal.Size;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code nds top}. */
@Command(
    name = "top",
    description = "Watch a server's rates, memory, disk and replicas. The key q quits.",
    sortOptions = false,
    abbreviateSynopsis = true)
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class TopCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Mixin ConnectionOptions target;

  @Option(
      names = {"-i", "--interval"},
      paramLabel = "SECONDS",
      description = "Between samples, from 0.1 to 3600. Default: 1.")
  double intervalSeconds = 1;

  @Option(
      names = "--once",
      description = "Print one plain frame after one interval, as happens without a terminal.")
  boolean once;

  @Option(names = "--ascii", description = "Draw with ASCII, as happens without a UTF-8 locale.")
  boolean ascii;

  @Override
  public Integer call() throws IOException, InterruptedException {
    boolean usableInterval = intervalSeconds >= 0.1 && intervalSeconds <= 3600;
    String error = usableInterval ? target.validate() : "--interval must be from 0.1 to 3600";
    if (error != null) {
      throw new ParameterException(spec.commandLine(), error);
    }
    Map<String, String> environment = System.getenv();
    if (target.password == null && !environment.getOrDefault("REDISCLI_AUTH", "").isEmpty()) {
      target.password = environment.get("REDISCLI_AUTH");
    }
    long intervalMillis = Math.round(intervalSeconds * 1000);
    if (once || !Terminal.isPresent(environment)) {
      printFrame(intervalMillis);
    } else {
      // The view's thread keeps the sampler until the process ends.
      Sampler sampler = new Sampler(target);
      boolean unicode = !ascii && Terminal.showsUnicode();
      boolean colour = environment.getOrDefault("NO_COLOR", "").isEmpty();
      new LiveView(target.name(), new SampleHistory(sampler.take()), unicode, colour)
          .run(sampler, intervalMillis);
    }
    return 0;
  }

  private void printFrame(long intervalMillis) throws IOException, InterruptedException {
    try (Sampler sampler = new Sampler(target)) {
      SampleHistory history = new SampleHistory(sampler.take());
      Thread.sleep(intervalMillis);
      history.add(sampler.take());
      // Add rows, so that all replicas and warnings are listed.
      InfoText info = history.latest().info();
      int rows =
          Size.USUAL.rows()
              + info.replicas().size()
              + Warnings.lines(info, Size.USUAL.columns()).size();
      Canvas canvas = new Canvas(Size.USUAL.columns(), rows, false);
      Frame.draw(canvas, target.name(), history);
      spec.commandLine().getOut().println(String.join("\n", canvas.lines(false)).stripTrailing());
    }
  }
}
