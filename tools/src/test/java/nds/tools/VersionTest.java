package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import nds.server.base.Version;
import nds.tools.process.Launcher;
import org.junit.jupiter.api.Test;

class VersionTest {
  @Test
  void isKnownWithoutAJar() throws IOException, ReflectiveOperationException {
    URL[] classes = {Launcher.root().resolve("resp-server/target/classes").toUri().toURL()};
    try (URLClassLoader loader = new URLClassLoader(classes, null)) {
      assertThat((String) loader.loadClass(Version.class.getName()).getMethod("nds").invoke(null))
          .matches("\\d+\\.\\d+\\.\\d+(-\\w+)?")
          .isEqualTo(Version.nds());
    }
  }
}
