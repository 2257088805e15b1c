package nds.tools.client;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import nds.snapshot.resp.ErrorReply;
import org.jspecify.annotations.Nullable;

/**
 * A server that a tool works on. Every failure names it. After a broken connection, the next
 * command connects again, so that a failed step can still be undone. One thread at a time uses it.
 */
public final class Server implements AutoCloseable {
  private static final int SCAN_COUNT = 256;

  private final String role;
  private final String clientName;
  private final String passwordVariable;
  private final Endpoint endpoint;
  private final int timeoutSeconds;
  private @Nullable Link link;
  private int database;

  public interface KeyBatches {
    /** Takes some keys of the selected database, and returns whether the scan should go on. */
    boolean accept(List<String> keys) throws IOException;
  }

  /**
   * Does not connect yet.
   *
   * @param role names it in messages, as in "the target"
   * @param passwordVariable the environment variable to suggest if it wants a password
   */
  public Server(
      String role,
      Endpoint endpoint,
      int timeoutSeconds,
      String clientName,
      String passwordVariable) {
    this.clientName = clientName;
    this.passwordVariable = passwordVariable;
    this.role = role;
    this.endpoint = endpoint;
    this.timeoutSeconds = timeoutSeconds;
  }

  public Endpoint endpoint() {
    return endpoint;
  }

  /** Returns the replies, among which an error is an {@link ErrorReply}. */
  public List<@Nullable Object> pipeline(List<List<String>> commands) throws IOException {
    try {
      if (link == null) {
        link = Link.open(endpoint, timeoutSeconds);
        // Both are optional. NO-TOUCH keeps the tool from upsetting the order of eviction.
        link.pipeline(
            List.of(List.of("CLIENT", "SETNAME", clientName), List.of("CLIENT", "NO-TOUCH", "ON")));
        if (database != 0) {
          link.call("SELECT", "" + database);
        }
      }
      return link.pipeline(commands);
    } catch (IOException e) {
      close();
      String cause =
          e instanceof ErrorReply error
              ? explain(error)
              : Objects.toString(e.getMessage(), e.toString());
      throw new IOException(this + ": " + cause, e);
    }
  }

  /** Runs a command that may be refused, and then returns the {@link ErrorReply}. */
  public @Nullable Object attempt(String... command) throws IOException {
    return pipeline(List.of(List.of(command))).get(0);
  }

  public @Nullable Object call(String... command) throws IOException {
    return require(command[0], attempt(command));
  }

  /** Returns a command's reply, unless that is an error. */
  public @Nullable Object require(String command, @Nullable Object reply) throws IOException {
    if (reply instanceof ErrorReply error) {
      throw new IOException(this + " refused " + command + ": " + explain(error));
    }
    return reply;
  }

  public InfoText info(String section) throws IOException {
    return InfoText.parse(Replies.text(call("INFO", section)));
  }

  /** Returns a directive's value, or null if the server does not tell. */
  public @Nullable String setting(String name) throws IOException {
    return attempt("CONFIG", "GET", name) instanceof List<?> pair && pair.size() == 2
        ? Replies.text(pair.get(1))
        : null;
  }

  /** Returns the number of keys in each database that has any. */
  public Map<Integer, Long> keyCounts() throws IOException {
    Map<Integer, Long> counts = new TreeMap<>();
    info("keyspace")
        .databases()
        .forEach((number, fields) -> counts.put(Integer.valueOf(number), fields.integer("keys")));
    return counts;
  }

  public long keyCount() throws IOException {
    return keyCounts().values().stream().mapToLong(Long::longValue).sum();
  }

  /** Returns the code of each library of functions, by its name. */
  public Map<String, String> libraries() throws IOException {
    Map<String, String> code = new TreeMap<>();
    for (Object library : Replies.list(call("FUNCTION", "LIST", "WITHCODE"))) {
      Map<String, @Nullable Object> fields = Replies.fields(library);
      code.put(Replies.text(fields.get("library_name")), Replies.text(fields.get("library_code")));
    }
    return code;
  }

  public long clockMillis() throws IOException {
    return info("server").integer("server_time_usec") / 1000;
  }

  public void select(int number) throws IOException {
    if (number != database) {
      call("SELECT", "" + number);
      database = number;
    }
  }

  /** Goes through the keys of the selected database. */
  public void scan(KeyBatches batches) throws IOException {
    String cursor = "0";
    List<?> reply;
    do {
      reply = Replies.list(call("SCAN", cursor, "COUNT", "" + SCAN_COUNT));
      cursor = Replies.text(reply.get(0));
    } while (batches.accept(Replies.texts(reply.get(1))) && !cursor.equals("0"));
  }

  /** Runs a command on each key, and returns the replies as text. */
  public List<String> callForEach(String command, List<String> keys) throws IOException {
    List<String> texts = new ArrayList<>();
    for (Object reply : pipeline(keys.stream().map(key -> List.of(command, key)).toList())) {
      texts.add(Replies.text(require(command, reply)));
    }
    return texts;
  }

  /** Returns an error's text without the arguments that it may quote, such as a password. */
  public String explain(ErrorReply error) {
    String text = error.text().replaceFirst(", with args beginning with.*", "");
    return text.startsWith("NOAUTH") ? text + " Set " + passwordVariable + "." : text;
  }

  @Override
  public void close() {
    if (link != null) {
      link.close();
      link = null;
    }
  }

  @Override
  public String toString() {
    return "the " + role + " " + endpoint;
  }
}
