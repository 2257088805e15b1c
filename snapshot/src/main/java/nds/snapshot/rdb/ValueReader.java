package nds.snapshot.rdb;

import java.util.Iterator;
import nds.engine.Database;
import nds.engine.types.CollectionValue;
import nds.engine.types.ExternalSorter;
import nds.engine.types.ListValue;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.StringValue;

/**
 * Reads a value of any type into a draft, inside a command. Members come in any order, so they are
 * sorted first: a value larger than memory then has each of its pages written once.
 */
final class ValueReader {
  private static final int NODE_OF_ONE_ELEMENT = 1;
  private static final int NODE_OF_LISTPACK = 2;

  // In place of the length of a score's text.
  private static final int SCORE_NAN = 253;
  private static final int SCORE_INFINITY = 254;
  private static final int SCORE_MINUS_INFINITY = 255;

  private final RdbInput in;
  private final Database database;

  ValueReader(RdbInput in, Database database) {
    this.in = in;
    this.database = database;
  }

  Decoded read(int type) {
    return switch (type) {
      case Format.STRING -> string(in.openString());
      case Format.LIST, Format.LIST_ZIPLIST, Format.LIST_OF_ZIPLISTS, Format.LIST_OF_LISTPACKS ->
          list(type);
      case Format.SET, Format.SET_INTSET, Format.SET_LISTPACK -> set(type);
      case Format.ZSET, Format.ZSET_TEXT_SCORES, Format.ZSET_ZIPLIST, Format.ZSET_LISTPACK ->
          sortedSet(type);
      case Format.HASH, Format.HASH_ZIPMAP, Format.HASH_ZIPLIST, Format.HASH_LISTPACK -> hash(type);
      case Format.EXPIRING_HASH,
          Format.EXPIRING_HASH_LISTPACK,
          Format.EXPIRING_HASH_PRERELEASE,
          Format.EXPIRING_HASH_LISTPACK_PRERELEASE ->
          expiringHash(type);
      case Format.STREAM_1, Format.STREAM_2, Format.STREAM_3 ->
          new Decoded.Draft(new StreamReader(in, database, type).read()::storeAs);
      case Format.MODULE -> new Decoded.Unsupported(ModuleData.skip(in));
      case Format.MODULE_OPAQUE ->
          throw in.damaged(ModuleData.describe(in) + " is in a form that cannot even be skipped");
      default -> throw in.damaged("the type " + type + " is unknown");
    };
  }

  Decoded string(StringInput content) {
    StringValue.Draft draft = StringValue.draft(database);
    content.copyRestTo(draft::append);
    return new Decoded.Draft(draft::storeAs);
  }

  private Decoded list(int type) {
    ListValue list = ListValue.draft(database);
    for (long nodes = type == Format.LIST_ZIPLIST ? 1 : in.readLength(); nodes > 0; nodes--) {
      if (type == Format.LIST || (type == Format.LIST_OF_LISTPACKS && isNodeOfOneElement())) {
        list.push(ListValue.End.RIGHT, in.readString());
      } else {
        PackedElements elements = openPacked(type);
        elements.forEach(() -> list.push(ListValue.End.RIGHT, elements.bytes()));
      }
    }
    return decoded(list);
  }

  private boolean isNodeOfOneElement() {
    long kind = in.readNumber();
    if (kind != NODE_OF_ONE_ELEMENT && kind != NODE_OF_LISTPACK) {
      throw in.damaged("a list has a node of the unknown kind " + kind);
    }
    return kind == NODE_OF_ONE_ELEMENT;
  }

  private Decoded set(int type) {
    ExternalSorter members = ExternalSorter.byBytes(database, 0);
    if (type == Format.SET) {
      for (long left = in.readLength(); left > 0; left--) {
        members.add(in.readString());
      }
    } else {
      PackedElements elements = openPacked(type);
      elements.forEach(() -> members.add(elements.bytes()));
    }
    SetValue set = SetValue.draft(database);
    for (Iterator<byte[]> sorted = members.sorted(); sorted.hasNext(); ) {
      if (!set.add(sorted.next())) {
        if (type == Format.SET) {
          throw in.damaged("a set has the same member twice");
        }
        in.repaired("a set has the same member twice, and it was kept once");
      }
    }
    return decoded(set);
  }

  private Decoded sortedSet(int type) {
    SortedSetBuilder builder = new SortedSetBuilder(database);
    if (type == Format.ZSET || type == Format.ZSET_TEXT_SCORES) {
      for (long left = in.readLength(); left > 0; left--) {
        builder.add(in.readString(), requireNumber(readScore(type)));
      }
    } else {
      PackedMembers members = new PackedMembers(in, builder, type == Format.ZSET_LISTPACK);
      PackedElements elements = openPacked(type);
      elements.forEach(() -> members.add(elements.bytes(), elements.nextScore(in)));
    }
    try {
      return decoded(builder.build());
    } catch (IllegalArgumentException e) {
      throw in.damaged("a sorted set has the same member twice");
    }
  }

  private double readScore(int type) {
    if (type == Format.ZSET) {
      return Double.longBitsToDouble(in.readLittleEndian(Double.BYTES));
    }
    int length = in.readByte();
    return switch (length) {
      case SCORE_NAN -> Double.NaN;
      case SCORE_INFINITY -> Double.POSITIVE_INFINITY;
      case SCORE_MINUS_INFINITY -> Double.NEGATIVE_INFINITY;
      default -> ScoreText.parse(in.readBytes(length), Double.NaN, in);
    };
  }

  private double requireNumber(double score) {
    if (Double.isNaN(score)) {
      throw in.damaged("a score is not a number");
    }
    return score;
  }

  private Decoded hash(int type) {
    HashBuilder hash =
        new HashBuilder(in, database, type == Format.HASH || type == Format.HASH_LISTPACK);
    if (type == Format.HASH) {
      for (long left = in.readLength(); left > 0; left--) {
        hash.add(in.readString(), in.readString());
      }
    } else {
      PackedElements elements = openPacked(type);
      elements.forEach(() -> hash.add(elements.bytes(), elements.nextBytes()));
    }
    return decoded(hash.build());
  }

  /**
   * Redis stays with these encodings after the last expiry is removed, and then nothing is lost.
   */
  private Decoded expiringHash(int type) {
    if (type == Format.EXPIRING_HASH || type == Format.EXPIRING_HASH_LISTPACK) {
      in.readLittleEndian(Long.BYTES); // The earliest expiry.
    }
    HashBuilder hash = new HashBuilder(in, database, false);
    boolean expires = false;
    if (type == Format.EXPIRING_HASH || type == Format.EXPIRING_HASH_PRERELEASE) {
      for (long left = in.readLength(); left > 0; left--) {
        expires |= in.readNumber() != 0;
        hash.add(in.readString(), in.readString());
      }
    } else {
      for (PackedElements elements = openPacked(type); elements.next(); ) {
        hash.add(elements.bytes(), elements.nextBytes());
        expires |= elements.nextNumber() != 0;
      }
    }
    return expires ? new Decoded.Unsupported("a hash with field expiries") : decoded(hash.build());
  }

  private PackedElements openPacked(int type) {
    return switch (type) {
      case Format.HASH_ZIPMAP -> new Zipmap(in.openString());
      case Format.SET_INTSET -> new Intset(in);
      case Format.LIST_ZIPLIST, Format.LIST_OF_ZIPLISTS, Format.ZSET_ZIPLIST, Format.HASH_ZIPLIST ->
          new Ziplist(in.openString());
      default -> new Listpack(in);
    };
  }

  private static Decoded decoded(CollectionValue draft) {
    return draft.size() == 0 ? new Decoded.Empty() : new Decoded.Draft(draft::storeAs);
  }
}
