package nds.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.tools.ToolProvider;
import nds.eviction.MemoryBudget;
import org.apache.commons.codec.digest.MurmurHash2;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDB;
import org.slf4j.Logger;

/** The example of docs/library.md, with nothing on its class path but what that page names. */
class LibraryExampleTest {
  private static final List<Class<?>> ONE_OF_EACH_LIBRARY =
      List.of(
          Engine.class,
          MemoryBudget.class,
          RocksDB.class,
          Caffeine.class,
          MurmurHash2.class,
          Nullable.class,
          Logger.class);

  @TempDir Path dir;

  @Test
  void compilesAndKeepsItsCountBetweenRuns() throws Exception {
    String page = Files.readString(Path.of(System.getProperty("nds.root"), "docs/library.md"));
    String example = page.split("```(java)?\n")[1];
    assertThat(example).doesNotContain(".internal.");
    Path source = Files.writeString(dir.resolve("Visits.java"), example);
    String[] arguments = {"-Xlint:all", "-Werror", "-cp", classPath(), source.toString()};
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();

    assertThat(run()).contains("visit 1\n");
    assertThat(run()).contains("visit 2\n");
  }

  private String run() throws Exception {
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    Process process =
        new ProcessBuilder(java.toString(), "-cp", classPath(), "Visits")
            .directory(dir.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  private String classPath() throws Exception {
    List<String> entries = new ArrayList<>(List.of(dir.toString()));
    for (Class<?> type : ONE_OF_EACH_LIBRARY) {
      entries.add("" + Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()));
    }
    return String.join(File.pathSeparator, entries);
  }
}
