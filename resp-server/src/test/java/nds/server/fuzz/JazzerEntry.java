package nds.server.fuzz;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** What {@code tools/bin/fuzz} runs. Jazzer finds its methods by their names. */
public final class JazzerEntry {
  private static FuzzTarget target;

  private JazzerEntry() {}

  /** Prints the names of the targets. */
  public static void main(String[] args) {
    Arrays.stream(Parser.values()).map(Parser::label).forEach(System.out::println);
  }

  /** Opens the target in the temporary directory, and adds its seeds to the corpus. */
  public static void fuzzerInitialize() throws Exception {
    String name = System.getProperty("nds.fuzz.target");
    Parser parser = Parser.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_'));
    target = parser.open(Files.createTempDirectory(name).toAbsolutePath());
    Path corpus = Path.of(System.getProperty("nds.fuzz.corpus"));
    List<byte[]> seeds = target.seeds();
    for (int i = 0; i < seeds.size(); i++) {
      Files.write(corpus.resolve("seed-" + i), seeds.get(i));
    }
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    Oracles.check(target, input);
  }

  public static void fuzzerTearDown() {
    target.close();
  }
}
