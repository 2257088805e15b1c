package nds.tools.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine;

/** The outcome of {@code nds migrate} in this JVM. Its output has every run of spaces as one. */
record Run(int exitCode, String output) {
  static Run migrate(int sourcePort, int targetPort, String... options) {
    return migrate(url(sourcePort), url(targetPort), options);
  }

  static Run migrate(String from, String to, String... options) {
    List<String> words = new ArrayList<>(List.of("--from", from, "--to", to));
    words.addAll(List.of(options));
    StringWriter text = new StringWriter();
    PrintWriter writer = new PrintWriter(text);
    MigrateCommand command = new MigrateCommand();
    command.ownsProcess = false;
    int exitCode =
        new CommandLine(command)
            .setOut(writer)
            .setErr(writer)
            .execute(words.toArray(String[]::new));
    return new Run(exitCode, text.toString().replaceAll("\\s+", " "));
  }

  static String url(int port) {
    return "redis://127.0.0.1:" + port;
  }

  /** Asserts the exit code and some phrases, and returns the output. */
  String expect(int expectedCode, String... phrases) {
    assertThat(exitCode).as(output).isEqualTo(expectedCode);
    for (String phrase : phrases) {
      assertThat(output).contains(phrase);
    }
    return output;
  }
}
