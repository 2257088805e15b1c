package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.stream.Stream;

/** The outcome of one of the tools, run in this JVM. */
public record ToolRun(int exitCode, String output, String errors) {
  public static ToolRun nds(Object... words) {
    StringWriter output = new StringWriter();
    StringWriter errors = new StringWriter();
    int exitCode =
        NdsCommand.commandLine()
            .setOut(new PrintWriter(output))
            .setErr(new PrintWriter(errors))
            .execute(Stream.of(words).map(Object::toString).toArray(String[]::new));
    return new ToolRun(exitCode, output.toString(), errors.toString());
  }

  /** Asserts the exit code, and that each phrase was printed on either stream. */
  public ToolRun expect(int expectedCode, String... phrases) {
    assertThat(exitCode).as(output + errors).isEqualTo(expectedCode);
    for (String phrase : phrases) {
      assertThat(output + errors).contains(phrase);
    }
    return this;
  }
}
