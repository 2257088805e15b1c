package nds.server.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;

/** The versions that the server reports. */
public final class Version {
  /** The release of Redis whose behaviour NDS follows. */
  public static final String REDIS = "8.8.0";

  private Version() {}

  /** The project's version, as Maven has it. */
  public static String nds() {
    return Lazy.NDS;
  }

  private static final class Lazy {
    static final String NDS = read();

    private static String read() {
      try (InputStream packaged =
          Version.class.getResourceAsStream("/META-INF/maven/nds/resp-server/pom.properties")) {
        if (packaged != null) {
          return between(new String(packaged.readAllBytes(), UTF_8), "version=", "\n");
        }
        // Not in a jar, so in target/classes, two levels below the module's pom.
        URL classes = Version.class.getProtectionDomain().getCodeSource().getLocation();
        Path pom = Path.of(classes.toURI()).resolve("../../pom.xml");
        return between(Files.readString(pom), "<version>", "</version>");
      } catch (IOException e) {
        throw new UncheckedIOException("cannot read the version of NDS", e);
      } catch (URISyntaxException e) {
        throw new IllegalStateException("cannot locate the classes of NDS", e);
      }
    }

    private static String between(String text, String opening, String closing) {
      int start = text.indexOf(opening) + opening.length();
      return text.substring(start, text.indexOf(closing, start)).strip();
    }
  }
}
