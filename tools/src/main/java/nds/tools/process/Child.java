package nds.tools.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** A process that a {@link Workspace} started. */
public final class Child {
  private static final Duration TIMEOUT = Duration.ofMinutes(2);

  private final String name;
  private final Process process;
  private final Path outputFile;

  Child(String name, Process process, Path outputFile) {
    this.name = name;
    this.process = process;
    this.outputFile = outputFile;
  }

  public long pid() {
    return process.pid();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  public OutputStream input() {
    return process.getOutputStream();
  }

  /** Returns the standard output and standard error so far. */
  public String output() throws IOException {
    return new String(Files.readAllBytes(outputFile), UTF_8);
  }

  /** Waits until this process, a server, answers the command without an error. */
  public void awaitReply(int port, Object... command) throws IOException {
    if (!Poll.until(TIMEOUT, () -> !isAlive() || Loopback.answers(port, command))) {
      throw failure("did not answer within " + TIMEOUT.toSeconds() + " s");
    }
    if (!isAlive()) {
      throw failure("ended with exit code " + process.exitValue());
    }
  }

  /** Returns the exit code, which is 128 plus the signal's number if a signal ended it. */
  public int awaitExit() throws IOException {
    return awaitExit(TIMEOUT);
  }

  /** Waits for exit code 0 and returns the output. Otherwise the exception quotes the output. */
  public String awaitSuccess(Duration timeout) throws IOException {
    int exitCode = awaitExit(timeout);
    if (exitCode != 0) {
      throw failure("ended with exit code " + exitCode);
    }
    return output();
  }

  /** Sends a signal by its name, such as TERM. */
  public void signal(String signalName) throws IOException {
    // Use the shell's builtin, since a minimal system may have no kill program.
    Process kill =
        new ProcessBuilder("bash", "-c", "kill -s \"$0\" \"$1\"", signalName, "" + pid()).start();
    if (kill.onExit().join().exitValue() != 0) {
      throw failure("could not be sent the signal " + signalName);
    }
  }

  /** Kills the process and its descendants, and waits until it has exited. */
  public void kill9() throws IOException {
    if (isAlive()) {
      List<ProcessHandle> forks = process.descendants().toList();
      process.toHandle().destroyForcibly();
      forks.forEach(ProcessHandle::destroyForcibly);
      awaitExit();
    }
  }

  /** Returns the process's peak resident set size. Linux only. */
  public long peakRssBytes() throws IOException {
    return 1024 * Long.parseLong(ProcFiles.field(pid() + "/status", "VmHWM").replace(" kB", ""));
  }

  /**
   * Returns the CPU time of all threads of the process and its forks, living or not. Linux only.
   */
  public Duration cpuTime() throws IOException {
    return process
        .descendants()
        .flatMap(fork -> fork.info().totalCpuDuration().stream())
        .reduce(ProcFiles.cpuTime(pid()), Duration::plus);
  }

  /** Creates an exception that describes the event and quotes the end of the output. */
  public IOException failure(String event) throws IOException {
    List<String> lines = output().strip().lines().toList();
    List<String> last = lines.subList(Math.max(0, lines.size() - 20), lines.size());
    return new IOException(
        name + " " + event + (last.isEmpty() ? "" : ":\n") + String.join("\n", last));
  }

  private int awaitExit(Duration timeout) throws IOException {
    if (!Poll.until(timeout, () -> !isAlive())) {
      throw failure("did not end within " + timeout.toSeconds() + " s");
    }
    return process.exitValue();
  }
}
