package nds.server.types.filter;

import static nds.server.command.KeySpec.key;
import static nds.server.types.filter.Filters.HEADER_CURSOR;
import static nds.server.types.filter.Filters.plainError;
import static nds.server.types.filter.Filters.requireExisting;

import java.util.List;
import nds.engine.ValueType;
import nds.engine.types.CuckooFilter;
import nds.engine.types.CuckooHeader;
import nds.engine.types.FilterValue.Outcome;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.FilterSettings;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** Commands on cuckoo filters. */
public final class CuckooCommands {
  private static final String WRITES = "write denyoom";
  private static final String READS = "readonly fast";
  private static final String LOAD = "CF.LOADCHUNK";
  private static final String INSERT_SYNTAX =
      " key [CAPACITY capacity] [NOCREATE] ITEMS item [item ...]";
  private static final String BAD_CURSOR = "Invalid position";

  // What Redis adds to the slots when it reports a size.
  private static final int FILTER_OVERHEAD_BYTES = 40;
  private static final int TABLE_OVERHEAD_BYTES = 16;

  private CuckooCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.CUCKOO_FILTER, "MBbloomCF", (database, key) -> "raw");
    CommandTable.Group cmds = table.group("cf", "@cuckoo");
    cmds.add(
            "cf.reserve key capacity [BUCKETSIZE bucketsize] [MAXITERATIONS maxiterations]"
                + " [EXPANSION expansion]",
            "Creates an empty cuckoo filter.")
        .runsAndRepliesOk(CuckooCommands::reserve, WRITES + " fast", key(1, "RW insert"));
    cmds.add("cf.add key item", "Adds an item to a cuckoo filter, which it creates if need be.")
        .fetches(Filters.ITEMS)
        .runs(call -> add(call, false), WRITES, key(1, "RW insert"));
    cmds.add("cf.addnx key item", "Adds an item unless a cuckoo filter may have it already.")
        .fetches(Filters.ITEMS)
        .runs(call -> add(call, true), WRITES, key(1, "RW insert"));
    cmds.add("cf.insert" + INSERT_SYNTAX, "Adds items to a cuckoo filter.")
        .fetches(Filters.LISTED_ITEMS)
        .runs(call -> addEach(call, false), WRITES, key(1, "RW insert"));
    cmds.add("cf.insertnx" + INSERT_SYNTAX, "Adds the items that a cuckoo filter lacks.")
        .fetches(Filters.LISTED_ITEMS)
        .runs(call -> addEach(call, true), WRITES, key(1, "RW insert"));
    cmds.add("cf.del key item", "Deletes one copy of an item from a cuckoo filter.")
        .fetches(Filters.ITEMS)
        .runs(CuckooCommands::delete, "write fast", key(1, "RW delete"));
    cmds.add("cf.compact key", "Moves items into a cuckoo filter's earlier tables.")
        .runsAndRepliesOk(CuckooCommands::compact, "write", key(1, "RW update"));
    cmds.add("cf.exists key item", "Tells whether a cuckoo filter may have an item.")
        .fetches(Filters.ITEMS)
        .runs(call -> Filters.check(call, find(call)), READS, key(1, "RO access"));
    cmds.add("cf.mexists key item [item ...]", "Tells which items a cuckoo filter may have.")
        .fetches(Filters.ITEMS)
        .runs(call -> Filters.checkEach(call, find(call)), READS, key(1, "RO access"));
    cmds.add("cf.count key item", "Estimates the copies of an item in a cuckoo filter.")
        .fetches(Filters.ITEMS)
        .runs(CuckooCommands::count, READS, key(1, "RO access"));
    cmds.add("cf.info key", "Describes a cuckoo filter.")
        .runs(CuckooCommands::info, READS, key(1, "RO"));
    cmds.add("cf.debug key", "Describes a cuckoo filter in one line.")
        .runs(CuckooCommands::debug, READS, key(1, "RO"));
    cmds.add("cf.scandump key iterator", "Returns the next piece of a cuckoo filter.")
        .runs(CuckooCommands::dump, READS, key(1, "RO access"));
    cmds.add("cf.loadchunk key iterator data", "Loads a piece that CF.SCANDUMP has returned.")
        .runsAndRepliesOk(CuckooCommands::load, WRITES, key(1, "RW update"));
  }

  private static CuckooFilter filterOf(Call call) {
    return CuckooFilter.at(call.db(), call.key());
  }

  private static @Nullable CuckooFilter find(Call call) {
    return Filters.find(call, CuckooCommands::filterOf);
  }

  private static CuckooFilter require(Call call, String errorLine) {
    CuckooFilter filter = find(call);
    if (filter == null) {
      throw CommandError.ofReply(CommandError.Kind.DATA, errorLine);
    }
    return filter;
  }

  private static void reserve(Call call) {
    CuckooOptions options = CuckooOptions.ofReserve(call);
    create(call, Filters.requireAbsent(filterOf(call)), options);
    Filters.notifyChange(call);
  }

  private static void create(Call call, CuckooFilter filter, CuckooOptions options) {
    filter.setHeader(options.header());
    Filters.replicateCreation(call, LOAD, filter);
  }

  private static CuckooFilter filterToAddTo(Call call, CuckooOptions options) {
    CuckooFilter filter = filterOf(call);
    if (!filter.exists() && options.creates) {
      create(call, filter, options);
      call.replicateAs(call.args());
    }
    int tables = requireExisting(filter).header().tables();
    if (tables >= call.setting(FilterSettings.CF_MAX_EXPANSIONS) && !call.isReplay()) {
      throw plainError("Maximum expansions reached");
    }
    return filter;
  }

  private static void add(Call call, boolean onlyIfAbsent) {
    CuckooFilter filter = filterToAddTo(call, new CuckooOptions(call));
    Outcome outcome = onlyIfAbsent ? filter.addIfAbsent(call.arg(2)) : filter.add(call.arg(2));
    switch (outcome) {
      case ADDED -> Filters.notifyChange(call);
      case PRESENT -> {}
      case FULL -> throw CommandError.ofReply(CommandError.Kind.DATA, "Filter is full");
      case CANNOT_GROW -> throw CommandError.of("the filter is full, and too large to grow");
    }
    call.reply().bool(outcome == Outcome.ADDED);
  }

  private static void addEach(Call call, boolean onlyIfAbsent) {
    CuckooOptions options = CuckooOptions.ofInsert(call);
    CuckooFilter filter = filterToAddTo(call, options);
    List<byte[]> items = call.listFrom(options.firstItem);
    long sizeBefore = filter.size();
    filter.expectAdditions(items.size());
    ReplyWriter reply = call.reply();
    reply.array(items.size());
    Filters.forEachItem(
        filter,
        items,
        item -> {
          Outcome outcome = onlyIfAbsent ? filter.addIfAbsent(item) : filter.add(item);
          if (reply.protocol() == 3 && !onlyIfAbsent) {
            reply.bool(outcome == Outcome.ADDED);
          } else {
            reply.integer(outcome == Outcome.ADDED ? 1 : outcome == Outcome.PRESENT ? 0 : -1);
          }
          return true;
        });
    if (filter.size() != sizeBefore) {
      Filters.notifyChange(call);
    }
  }

  private static void delete(Call call) {
    boolean removed = require(call, "Not found").remove(call.arg(2));
    if (removed) {
      Filters.notifyChange(call);
    }
    call.reply().bool(removed);
  }

  private static void compact(Call call) {
    require(call, "Cuckoo filter was not found").compact();
    Filters.notifyChange(call);
  }

  private static void count(Call call) {
    CuckooFilter filter = find(call);
    call.reply().integer(filter == null ? 0 : filter.count(call.arg(2)));
  }

  private static void info(Call call) {
    CuckooHeader header = requireExisting(filterOf(call)).header();
    long overhead = FILTER_OVERHEAD_BYTES + (long) TABLE_OVERHEAD_BYTES * header.tables();
    ReplyWriter reply = call.reply();
    reply.map(8);
    writeField(reply, "Size", overhead + header.bytes());
    writeField(reply, "Number of buckets", header.buckets());
    writeField(reply, "Number of filters", header.tables());
    writeField(reply, "Number of items inserted", header.items());
    writeField(reply, "Number of items deleted", header.deletions());
    writeField(reply, "Bucket size", header.bucketSize());
    writeField(reply, "Expansion rate", header.expansion());
    writeField(reply, "Max iterations", header.maxIterations());
  }

  private static void writeField(ReplyWriter reply, String label, long value) {
    reply.simple(label);
    reply.integer(value);
  }

  private static void debug(Call call) {
    CuckooHeader header = requireExisting(filterOf(call)).header();
    call.reply()
        .bulk(
            "bktsize:%s buckets:%s items:%s deletes:%s filters:%s max_iterations:%s expansion:%s"
                .formatted(
                    header.bucketSize(),
                    header.buckets(),
                    header.items(),
                    header.deletions(),
                    header.tables(),
                    header.maxIterations(),
                    header.expansion()));
  }

  /** As in Redis, a filter without items gives not even its header. */
  private static void dump(Call call) {
    long cursor = Filters.parseLong(call.arg(2), BAD_CURSOR);
    if (cursor < 0) {
      throw plainError(BAD_CURSOR);
    }
    CuckooFilter filter = requireExisting(filterOf(call));
    if (filter.size() != 0 && cursor == 0) {
      Filters.dumpHeader(call, filter);
    } else if (filter.size() == 0 || !Filters.tryToDumpBytes(call, filter, cursor)) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().nullBulk();
    }
  }

  private static void load(Call call) {
    long cursor = Filters.parseLong(call.arg(2), BAD_CURSOR);
    if (cursor == 0) {
      throw plainError(BAD_CURSOR);
    }
    byte[] data = call.arg(3);
    CuckooFilter filter = filterOf(call);
    if (cursor == HEADER_CURSOR) {
      Filters.requireAbsent(filter).setHeader(parseHeader(data));
    } else {
      long offset = Math.max(cursor, 0) - HEADER_CURSOR - data.length;
      if (requireExisting(filter).restOfPart(offset) < data.length || data.length == 0) {
        throw plainError("Couldn't load chunk!");
      }
      filter.write(offset, data, 0, data.length);
    }
    Filters.notifyChange(call);
  }

  private static CuckooHeader parseHeader(byte[] data) {
    CuckooHeader header = CuckooHeader.parse(data);
    if (header == null) {
      throw plainError(
          data.length == CuckooHeader.ENCODED_BYTES ? "Couldn't create filter!" : "Invalid header");
    }
    return header;
  }
}
