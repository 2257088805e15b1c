package nds.server.process;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.server.config.Config;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The {@code pidfile}, which a daemon always has. As in Redis, failing to write it is not fatal.
 */
public final class PidFile implements AutoCloseable {
  private @Nullable Path file;

  public PidFile(Config config) {
    String name = config.get(Settings.PIDFILE);
    if (name.isEmpty() && Daemon.isThisProcess()) {
      name = "nds.pid";
    }
    try {
      if (!name.isEmpty()) {
        file =
            Files.writeString(
                config.get(Settings.DIR).resolve(name), ProcessHandle.current().pid() + "\n");
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(PidFile.class).warn("Cannot write the pid file: {}", e.toString());
    }
  }

  @Override
  public void close() {
    try {
      if (file != null) {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(PidFile.class).warn("Cannot remove the pid file: {}", e.toString());
    }
  }
}
