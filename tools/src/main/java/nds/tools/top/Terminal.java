package nds.tools.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Takes over the whole terminal, using stty, until it is closed or the JVM exits. */
final class Terminal implements AutoCloseable {
  /** Switches to the alternate screen, with no cursor and no wrapping. LEAVE undoes that. */
  private static final String ENTER = "\033[?1049h\033[?25l\033[?7l";

  private static final String LEAVE = "\033[0m\033[?7h\033[?25h\033[?1049l";

  record Size(int columns, int rows) {
    static final Size USUAL = new Size(80, 24);
  }

  private final String formerModes;
  private boolean closed;

  Terminal() throws IOException {
    formerModes = stty("-g");
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    // Disable Ctrl-Z, which would leave the shell on this screen, and Ctrl-\, which would
    // print a thread dump. Ctrl-C still sends its signal.
    stty("-icanon", "-echo", "min", "1", "time", "0", "susp", "undef", "quit", "undef");
    print(ENTER);
  }

  /** Whether input and output are both a terminal that can move its cursor. */
  static boolean isPresent(Map<String, String> environment) throws IOException {
    if (List.of("", "dumb").contains(environment.getOrDefault("TERM", ""))) {
      return false;
    }
    // From Java 22 on, System.console() exists without a terminal too.
    Process test = new ProcessBuilder("sh", "-c", "test -t 0 && test -t 1").inheritIO().start();
    return test.onExit().join().exitValue() == 0;
  }

  /** Uses the locale that the launcher reports, since the JVM may have been given another. */
  static boolean showsUnicode() {
    return System.getProperty("nds.locale", "C").matches("(?i).*utf-?8.*");
  }

  /** Returns 80 by 24 if the terminal does not know its size, as on a serial line. */
  Size size() throws IOException {
    String answer = stty("size");
    if (!answer.matches("[1-9]\\d{0,3} [1-9]\\d{0,3}")) {
      return Size.USUAL;
    }
    String[] rowsAndColumns = answer.split(" ", -1);
    return new Size(Integer.parseInt(rowsAndColumns[1]), Integer.parseInt(rowsAndColumns[0]));
  }

  synchronized void show(List<String> lines) {
    StringBuilder screen = new StringBuilder();
    for (int row = 0; row < lines.size(); row++) {
      screen.append("\033[").append(row + 1).append(";1H\033[K").append(lines.get(row));
    }
    if (!closed) {
      print(screen.toString());
    }
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      print(LEAVE);
      try {
        stty(formerModes);
      } catch (IOException hungUp) {
        // The terminal is gone.
      }
    }
  }

  private static void print(String text) {
    System.out.writeBytes(text.getBytes(UTF_8));
    System.out.flush();
  }

  private static String stty(String... arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of("stty"));
    command.addAll(List.of(arguments));
    Process stty =
        new ProcessBuilder(command)
            .redirectInput(Redirect.INHERIT)
            .redirectErrorStream(true)
            .start();
    String output = new String(stty.getInputStream().readAllBytes(), UTF_8).strip();
    if (stty.onExit().join().exitValue() != 0) {
      throw new IOException("cannot use the terminal: " + output);
    }
    return output;
  }
}
