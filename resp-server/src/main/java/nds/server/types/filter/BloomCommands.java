package nds.server.types.filter;

import static nds.server.command.KeySpec.key;
import static nds.server.types.filter.Filters.HEADER_CURSOR;
import static nds.server.types.filter.Filters.requireExisting;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;
import nds.engine.ValueType;
import nds.engine.types.BloomFilter;
import nds.engine.types.BloomHeader;
import nds.engine.types.BloomLayer;
import nds.engine.types.FilterValue.Outcome;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;

/** Commands on Bloom filters. */
public final class BloomCommands {
  private static final String WRITES = "write denyoom";
  private static final String READS = "readonly fast";
  private static final String LOAD = "BF.LOADCHUNK";

  // What Redis adds to the bits when it reports a size.
  private static final int FILTER_OVERHEAD_BYTES = 32;
  private static final int LAYER_OVERHEAD_BYTES = 64;

  /** The fields of BF.INFO. */
  private enum Field {
    CAPACITY("Capacity"),
    SIZE("Size"),
    FILTERS("Number of filters"),
    ITEMS("Number of items inserted"),
    EXPANSION("Expansion rate");

    final String label;

    Field(String label) {
      this.label = label;
    }
  }

  private BloomCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.BLOOM_FILTER, "MBbloom--", (database, key) -> "raw");
    CommandTable.Group cmds = table.group("bf", "@bloom");
    cmds.add(
            "bf.reserve key error_rate capacity [EXPANSION expansion] [NONSCALING]",
            "Creates an empty Bloom filter.")
        .runsAndRepliesOk(BloomCommands::reserve, WRITES + " fast", key(1, "RW insert"));
    cmds.add("bf.add key item", "Adds an item to a Bloom filter, which it creates if need be.")
        .fetches(Filters.ITEMS)
        .runs(BloomCommands::add, WRITES, key(1, "RW insert"));
    cmds.add("bf.madd key item [item ...]", "Adds items to a Bloom filter.")
        .fetches(Filters.ITEMS)
        .runs(call -> addEach(call, new BloomOptions(call)), WRITES, key(1, "RW insert"));
    cmds.add(
            "bf.insert key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE]"
                + " [NONSCALING] ITEMS item [item ...]",
            "Adds items to a Bloom filter, with options for creating it.")
        .fetches(Filters.LISTED_ITEMS)
        .runs(call -> addEach(call, BloomOptions.ofInsert(call)), WRITES, key(1, "RW insert"));
    cmds.add("bf.exists key item", "Tells whether a Bloom filter may have an item.")
        .fetches(Filters.ITEMS)
        .runs(
            call -> Filters.check(call, Filters.find(call, BloomCommands::filterOf)),
            READS,
            key(1, "RO access"));
    cmds.add("bf.mexists key item [item ...]", "Tells which items a Bloom filter may have.")
        .fetches(Filters.ITEMS)
        .runs(
            call -> Filters.checkEach(call, Filters.find(call, BloomCommands::filterOf)),
            READS,
            key(1, "RO access"));
    cmds.add("bf.card key", "Counts the items that were added to a Bloom filter.")
        .runs(call -> call.reply().integer(filterOf(call).size()), READS, key(1, "RO"));
    cmds.add("bf.info key [CAPACITY|SIZE|FILTERS|ITEMS|EXPANSION]", "Describes a Bloom filter.")
        .runs(BloomCommands::info, READS, key(1, "RO"));
    cmds.add("bf.debug key", "Describes each layer of a Bloom filter.")
        .runs(BloomCommands::debug, READS, key(1, "RO"));
    cmds.add("bf.scandump key iterator", "Returns the next piece of a Bloom filter.")
        .runs(BloomCommands::dump, READS, key(1, "RO access"));
    cmds.add("bf.loadchunk key iterator data", "Loads a piece that BF.SCANDUMP has returned.")
        .runsAndRepliesOk(BloomCommands::load, WRITES, key(1, "RW update"));
  }

  private static BloomFilter filterOf(Call call) {
    return BloomFilter.at(call.db(), call.key());
  }

  private static void reserve(Call call) {
    BloomOptions options = BloomOptions.ofReserve(call);
    create(call, Filters.requireAbsent(filterOf(call)), options);
    Filters.notifyChange(call);
  }

  private static void create(Call call, BloomFilter filter, BloomOptions options) {
    filter.setHeader(options.header());
    Filters.replicateCreation(call, LOAD, filter);
  }

  private static void add(Call call) {
    BloomFilter filter = filterOf(call);
    if (!filter.exists()) {
      create(call, filter, new BloomOptions(call));
      call.replicateAs(call.args());
    }
    Outcome outcome = filter.add(call.arg(2));
    if (outcome == Outcome.ADDED) {
      Filters.notifyChange(call);
    }
    replyWith(call, outcome);
  }

  /** A filter that does not scale ends the reply at the first item for which it has no room. */
  private static void addEach(Call call, BloomOptions options) {
    BloomFilter filter = filterOf(call);
    if (!filter.exists() && options.creates) {
      create(call, filter, options);
      call.replicateAs(call.args());
    }
    List<byte[]> items = call.listFrom(options.firstItem);
    long sizeBefore = requireExisting(filter).size();
    filter.expectAdditions(items.size());
    Deferred length = call.reply().defer();
    int[] answered = {0};
    Filters.forEachItem(
        filter,
        items,
        item -> {
          Outcome outcome = filter.add(item);
          replyWith(call, outcome);
          answered[0]++;
          return outcome != Outcome.FULL;
        });
    length.array(answered[0]);
    if (filter.size() != sizeBefore) {
      Filters.notifyChange(call);
    }
  }

  /** Redis replicates an addition that its filter has refused, so that is no error in a replay. */
  private static void replyWith(Call call, Outcome outcome) {
    if (outcome == Outcome.FULL && !call.isReplay()) {
      call.reply().error("ERR non scaling filter is full");
    } else if (outcome == Outcome.CANNOT_GROW && !call.isReplay()) {
      call.reply().error("ERR problem inserting into filter");
    } else {
      call.reply().bool(outcome == Outcome.ADDED);
    }
  }

  private static void info(Call call) {
    call.requireArityAtMost(3);
    BloomHeader header = requireExisting(filterOf(call)).header();
    ReplyWriter reply = call.reply();
    if (call.count() == 2) {
      reply.map(Field.values().length);
      for (Field field : Field.values()) {
        reply.simple(field.label);
        writeField(reply, field, header);
      }
      return;
    }
    Field field = call.argumentsFrom(2).takeOneOf(Field.values());
    if (field == null) {
      throw Filters.plainError("Invalid information value");
    }
    if (reply.protocol() == 3) {
      reply.map(1);
      reply.simple(field.label);
    } else {
      reply.array(1);
    }
    writeField(reply, field, header);
  }

  private static void writeField(ReplyWriter reply, Field field, BloomHeader header) {
    long layers = header.layers().size();
    if (field == Field.EXPANSION && !header.scales()) {
      reply.nullBulk();
      return;
    }
    reply.integer(
        switch (field) {
          case CAPACITY -> header.capacity();
          case SIZE -> FILTER_OVERHEAD_BYTES + layers * LAYER_OVERHEAD_BYTES + header.bytes();
          case FILTERS -> layers;
          case ITEMS -> header.items();
          case EXPANSION -> header.expansion();
        });
  }

  private static void debug(Call call) {
    BloomHeader header = requireExisting(filterOf(call)).header();
    call.reply().array(1L + header.layers().size());
    call.reply().bulk("size:" + header.items());
    for (BloomLayer layer : header.layers()) {
      call.reply()
          .bulk(
              "bytes:%s bits:%s hashes:%s hashwidth:%s capacity:%s size:%s ratio:%s"
                  .formatted(
                      layer.bytes(),
                      layer.bits(),
                      layer.hashes(),
                      header.hashBits(),
                      layer.capacity(),
                      layer.items(),
                      sixDigits(layer.errorRate())));
    }
  }

  /** Prints a rate as C's {@code %g} does. */
  private static String sixDigits(double rate) {
    BigDecimal rounded =
        new BigDecimal(rate).round(new MathContext(6, RoundingMode.HALF_EVEN)).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    return exponent >= -4
        ? rounded.toPlainString()
        : String.format(Locale.ROOT, "%se-%02d", rounded.movePointLeft(exponent), -exponent);
  }

  private static void dump(Call call) {
    BloomFilter filter = requireExisting(filterOf(call));
    long cursor = Filters.parseLong(call.arg(2), "Second argument must be numeric");
    if (cursor == 0) {
      Filters.dumpHeader(call, filter);
    } else if (!Filters.tryToDumpBytes(call, filter, cursor)) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().bulk("");
    }
  }

  private static void load(Call call) {
    long cursor = Arguments.toLong(call.arg(2), "Second argument must be numeric");
    byte[] data = call.arg(3);
    BloomFilter filter = filterOf(call);
    if (cursor == HEADER_CURSOR && !filter.exists()) {
      BloomHeader header = BloomHeader.parse(data);
      if (header == null) {
        throw CommandError.of("received bad data");
      }
      filter.setHeader(header);
    } else {
      loadBytes(requireExisting(filter), cursor, data);
    }
    Filters.notifyChange(call);
  }

  private static void loadBytes(BloomFilter filter, long cursor, byte[] data) {
    if (cursor <= 0 || cursor < data.length) {
      throw CommandError.of("received bad data");
    }
    long offset = cursor - HEADER_CURSOR - data.length;
    long room = filter.restOfPart(offset);
    if (room == 0) {
      throw CommandError.of("invalid offset - no link found");
    }
    if (room < data.length) {
      throw CommandError.of("invalid chunk - Too big for current filter");
    }
    filter.write(offset, data, 0, data.length);
  }
}
