package nds.server.persistence;

import java.nio.file.Path;
import nds.engine.Engine;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.config.Config;
import org.jspecify.annotations.Nullable;

/** Runs the commands of an AOF on the engine that is being loaded, on the calling thread. */
public interface Replay {

  /** The wiring provides this, because a replay needs the commands of other packages. */
  interface Factory {
    /**
     * Makes a replay for one load.
     *
     * @param directory the engine's directory
     * @param config the configuration of the server that will have the data
     * @throws nds.server.config.ConfigException if a {@code rename-command} line is faulty
     */
    Replay create(Engine engine, Path directory, Config config);
  }

  /** Starts a file in database 0. An RDB may have been loaded into the engine just before. */
  void beginFile();

  /**
   * Runs a command, and returns its error or null.
   *
   * @throws nds.engine.StorageException if the disk failed
   */
  @Nullable CommandError run(byte[][] args);

  /** Returns the command that a request names, or null if it is unknown. */
  @Nullable Command find(byte[][] args);
}
