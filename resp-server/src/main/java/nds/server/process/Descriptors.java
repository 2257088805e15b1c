package nds.server.process;

import nds.engine.OpenFiles;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import org.slf4j.LoggerFactory;

/** Divides the limit on open files, so that clients can never leave the freezer without any. */
public final class Descriptors {
  /** For jars, listeners, logs, saves, MIGRATE, metrics and connections that are being refused. */
  private static final int OWN_FILES = 256;

  /** The live engine, one that a full sync builds, and the readers of checkpoints. */
  private static final int ENGINES = 3;

  /** An event loop has its epoll instance, an eventfd and a timerfd. */
  private static final int FILES_PER_IO_THREAD = 3;

  private final Config config;
  private final int limit = OpenFiles.processLimit();

  /** For sockets, and for the files in which replies wait. */
  private final int forClients;

  /** Clients stay connected when {@code maxclients} is lowered. */
  private int highestMaxClients;

  /**
   * Lowers {@code maxclients} to what fits, and refuses a CONFIG SET beyond that.
   *
   * @throws ConfigException if not even one client fits
   */
  public Descriptors(Config config) {
    this.config = config;
    int forIoThreads = (config.get(Settings.IO_THREADS) - 1) * FILES_PER_IO_THREAD;
    forClients = limit - OWN_FILES - forIoThreads - ENGINES * OpenFiles.ofOneEngine();
    int wanted = config.get(Settings.MAXCLIENTS);
    if (maxClients() < 1) {
      throw new ConfigException(
          "the limit of " + limit + " open files is too low: raise 'ulimit -n' to at least 512");
    }
    if (wanted > maxClients()) {
      config.put(Settings.MAXCLIENTS, maxClients());
      LoggerFactory.getLogger(Descriptors.class)
          .warn(
              "maxclients is lowered from {} to {}, since the process may open only {} files and"
                  + " the data needs some. Raise 'ulimit -n' for more.",
              wanted,
              maxClients(),
              limit);
    }
    highestMaxClients = config.get(Settings.MAXCLIENTS);
    config.onChange(Settings.MAXCLIENTS, this::checkMaxClients);
  }

  /** Returns how many files may be open for replies that are spilled to disk. */
  public int replyFiles() {
    return forClients - highestMaxClients;
  }

  private int maxClients() {
    return forClients - forClients / 8;
  }

  private void checkMaxClients() {
    if (config.get(Settings.MAXCLIENTS) > maxClients()) {
      throw new ConfigException(
          "The operating system is not able to handle the specified number of clients, try with "
              + maxClients());
    }
    highestMaxClients = Math.max(highestMaxClients, config.get(Settings.MAXCLIENTS));
  }
}
