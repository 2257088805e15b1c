package nds.tools.process;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.io.DurableFiles;

/** Owns a fresh directory and some processes, until it is closed or the JVM ends. Thread-safe. */
public final class Workspace implements Closeable {
  private final Path directory;
  private final List<Child> children = new ArrayList<>();
  private final Thread cleanUpAtExit = new Thread(this::cleanUpOrWarn, "workspace-clean-up");
  private boolean closed;

  private Workspace(Path directory) {
    this.directory = directory;
  }

  public static Workspace inTemporaryDirectory() throws IOException {
    return under(Path.of(System.getProperty("java.io.tmpdir")));
  }

  public static Workspace under(Path parent) throws IOException {
    Workspace workspace = new Workspace(Files.createTempDirectory(parent, "nds-").toAbsolutePath());
    Runtime.getRuntime().addShutdownHook(workspace.cleanUpAtExit);
    return workspace;
  }

  public Path directory() {
    return directory;
  }

  /** Starts a process, by default in this directory, and keeps its output. */
  public synchronized Child start(ProcessBuilder command) throws IOException {
    if (closed) {
      throw new IOException("interrupted");
    }
    String name = Path.of(command.command().get(0)).getFileName().toString();
    Path output = directory.resolve(name + "-" + children.size() + ".log");
    if (command.directory() == null) {
      command.directory(directory.toFile());
    }
    command.redirectErrorStream(true).redirectOutput(output.toFile());
    Child child = new Child(name, command.start(), output);
    children.add(child);
    return child;
  }

  @Override
  public void close() throws IOException {
    cleanUp();
    try {
      Runtime.getRuntime().removeShutdownHook(cleanUpAtExit);
    } catch (IllegalStateException e) {
      // The JVM is ending, and the hook finds nothing left to do.
    }
  }

  private synchronized void cleanUp() throws IOException {
    closed = true;
    for (Child child : children) {
      child.kill9();
    }
    DurableFiles.deleteTree(directory);
  }

  private void cleanUpOrWarn() {
    try {
      cleanUp();
    } catch (IOException e) {
      System.err.println("nds: cannot clean up " + directory + ": " + e);
    }
  }
}
