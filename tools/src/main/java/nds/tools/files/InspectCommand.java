package nds.tools.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.google.gson.GsonBuilder;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import nds.engine.text.Words;
import nds.snapshot.Inventory;
import nds.snapshot.Inventory.Listing;
import nds.snapshot.Inventory.Options;
import nds.snapshot.resp.ErrorReply;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import nds.tools.console.Table;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds inspect}. */
@Command(
    name = "inspect",
    sortOptions = false,
    description = {
      "Show which keys take the disk, in a running server, a snapshot or a stopped data directory.",
      "Counts keys and bytes, before compression, by database, type and prefix."
    })
public final class InspectCommand extends FileCommand {
  /** The server answers only when it has read all of its data. */
  private static final int TIMEOUT_SECONDS = 7 * 24 * 3600;

  @Parameters(
      paramLabel = "SOURCE",
      converter = ServerOptions.LocalPathOrServer.class,
      description = "redis://host:port, a snapshot, one backup, or a data directory.")
  String source = "";

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Option(
      names = "--top",
      paramLabel = "N",
      description = "List so many prefixes and keys. Default: 20.")
  int top = Options.DEFAULT.top();

  @Option(
      names = "--separator",
      paramLabel = "CHAR",
      description = "What ends a prefix. Default: ':'.")
  char separator = (char) Options.DEFAULT.separator();

  @Option(
      names = "--depth",
      paramLabel = "N",
      description = "The most separators in a prefix. Default: 1.")
  int depth = Options.DEFAULT.depth();

  @Mixin ServerOptions connection = new ServerOptions();

  @Override
  void run() throws IOException {
    requireUsage(top >= 0 && top <= Options.MAX_TOP, "--top must be from 0 to " + Options.MAX_TOP);
    requireUsage(depth >= 1, "--depth must be at least 1");
    requireUsage(separator < 128, "--separator must be an ASCII character");
    if (ServerOptions.isUrl(source)) {
      Map<Listing, List<List<Object>>> rows = askServer();
      report(listing -> requireNonNull(rows.get(listing)));
    } else {
      Options options = new Options((byte) separator, depth, top);
      report(Inventory.of(Path.of(source), options, progress)::rows);
    }
  }

  /** Returns the same rows as {@link Inventory#rows}. */
  private Map<Listing, List<List<Object>>> askServer() throws IOException {
    Map<String, @Nullable Object> listings;
    try (Server server = connection.server(source, "nds-inspect", this, TIMEOUT_SECONDS)) {
      Object reply =
          server.attempt(
              "NDS", "INSPECT", "TOP", "" + top, "SEPARATOR", "" + separator, "DEPTH", "" + depth);
      if (reply instanceof ErrorReply error && error.text().startsWith("ERR unknown")) {
        throw new IOException(
            server + " has no NDS INSPECT, so it is not NDS, or is an older release");
      }
      listings = Replies.fields(server.require("NDS INSPECT", reply));
    }
    Map<Listing, List<List<Object>>> rows = new EnumMap<>(Listing.class);
    for (Listing listing : Listing.values()) {
      List<List<Object>> listed = new ArrayList<>();
      for (Object row : Replies.list(listings.get(listing.label()))) {
        Map<String, @Nullable Object> fields = Replies.fields(row);
        List<Object> cells = new ArrayList<>();
        for (String column : listing.columns()) {
          cells.add(
              fields.get(column) instanceof Long number
                  ? number
                  : Replies.text(fields.get(column)));
        }
        listed.add(cells);
      }
      rows.put(listing, listed);
    }
    return rows;
  }

  private void report(Function<Listing, List<List<Object>>> rows) {
    ToLongFunction<String> total =
        column -> {
          int at = Listing.DATABASES.columns().indexOf(column);
          return rows.apply(Listing.DATABASES).stream().mapToLong(row -> (Long) row.get(at)).sum();
        };
    if (json) {
      Map<String, Object> all = new LinkedHashMap<>();
      List.of("keys", "expiring", "bytes")
          .forEach(column -> all.put(column, total.applyAsLong(column)));
      for (Listing listing : Listing.values()) {
        all.put(listing.label(), table(listing, rows.apply(listing)).asObjects());
      }
      print(new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create().toJson(all));
    } else {
      print(
          count(total.applyAsLong("keys"), "key")
              + ", "
              + count(total.applyAsLong("bytes"), "byte"));
      for (Listing listing : Listing.values()) {
        print("\n" + table(listing, rows.apply(listing)));
      }
    }
  }

  private Table table(Listing listing, List<List<Object>> rows) {
    List<String> columns = listing.columns();
    Table table = new Table(columns.toArray());
    for (List<Object> row : rows) {
      table.add(
          IntStream.range(0, columns.size())
              .mapToObj(at -> shown(columns.get(at), row.get(at)))
              .toArray());
    }
    return table;
  }

  private Object shown(String column, Object cell) {
    return switch (column) {
      case "database" -> Integer.valueOf(cell.toString());
      case "key", "prefix" -> {
        byte[] name = cell.toString().getBytes(ISO_8859_1);
        yield json ? Words.escape(name) : Words.quote(name);
      }
      default -> cell;
    };
  }
}
