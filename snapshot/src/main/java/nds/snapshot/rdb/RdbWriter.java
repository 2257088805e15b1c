package nds.snapshot.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.DatabaseSize;
import nds.engine.Engine;
import nds.engine.KeyInfo;
import nds.engine.ScanPage;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.types.HashValue;
import nds.snapshot.SystemKeys;

/** Writes an engine's data as an RDB of the oldest version that holds it, from 10 on. */
public final class RdbWriter {
  /** What to write. The default is all databases, compressed and with a checksum. */
  public static final class Options {
    private final Map<String, String> aux = new LinkedHashMap<>();
    private int database = ALL_DATABASES;
    private RdbConsumer consumer = RdbConsumer.DEFAULT;
    private boolean withKeys = true;
    private boolean compression = true;
    private boolean checksum = true;
    private RdbProgress progress = (bytes, keys) -> {};

    /** Writes only this database, under its own number, and no {@code dbversion}. */
    public Options database(int database) {
      if (database < 0) {
        throw new IllegalArgumentException("a database's number is not negative: " + database);
      }
      this.database = database;
      return this;
    }

    /** Writes only scripts and functions, and no {@code dbversion}. */
    public Options withoutKeys() {
      withKeys = false;
      return this;
    }

    /** Adds an auxiliary field, such as {@code repl-id}, or replaces a standard one. */
    public Options aux(String name, String value) {
      aux.put(name, value);
      return this;
    }

    public Options consumer(RdbConsumer consumer) {
      this.consumer = consumer;
      return this;
    }

    public Options compression(boolean compression) {
      this.compression = compression;
      return this;
    }

    public Options checksum(boolean checksum) {
      this.checksum = checksum;
      return this;
    }

    public Options progress(RdbProgress progress) {
      this.progress = progress;
      return this;
    }
  }

  private static final int ALL_DATABASES = -1;
  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int KEYS_PER_SCAN = 4096;

  private final Engine source;
  private final Options options;
  private final RdbOutput out;

  /** One instant, so that each key is written in the encoding that the header allows for. */
  private final long nowMillis;

  private OutputStream stream = OutputStream.nullOutputStream();
  private int version = RdbVersion.REDIS_7_0;
  private long bytesWritten;
  private long keysWritten;

  private RdbWriter(Engine source, Options options) {
    this.source = source;
    this.options = options;
    nowMillis = source.nowMillis();
    out = new RdbOutput(this::send, BUFFER_BYTES, options.compression);
  }

  /** Does {@link #prepare} and then {@link #writeTo}. */
  public static long write(Engine source, OutputStream stream, Options options) throws IOException {
    return prepare(source, options).writeTo(stream);
  }

  /**
   * Examines the keys, to find the version that the header must state. It reports a progress of
   * zero now and then. Call it on the source's owner thread, outside a transaction.
   *
   * @param source from {@link Engine#openReadOnly}
   * @throws IOException also if the consumer cannot hold a key
   */
  public static RdbWriter prepare(Engine source, Options options) throws IOException {
    if (options.database >= source.databases()) {
      throw new IllegalArgumentException("there is no database " + options.database);
    }
    RdbWriter writer = new RdbWriter(source, options);
    try {
      writer.databases().forEach(writer::examine);
    } catch (ValueException e) {
      throw new IOException(e.getMessage());
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
    return writer;
  }

  /**
   * Writes the RDB, once. Expired keys that have not been deleted yet are included: a replica needs
   * them, and any other reader drops them.
   *
   * @param stream needs no buffer, and is flushed but not closed
   * @return the number of keys written
   */
  public long writeTo(OutputStream stream) throws IOException {
    this.stream = stream;
    try {
      writeRecords();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
    stream.flush();
    return keysWritten;
  }

  private void writeRecords() {
    String header = RdbVersion.of(version).header();
    out.writeBytes(header.getBytes(US_ASCII), 0, header.length());
    auxFields().forEach((name, value) -> writeAuxName(name).writeString(value.getBytes(UTF_8)));
    forEachSystemValue(
        SystemKeys.scripts(),
        (bytes, offset, length) ->
            writeAuxName(Format.AUX_SCRIPT).writeString(bytes, offset, length));
    forEachSystemValue(
        SystemKeys.functions(),
        (bytes, offset, length) -> {
          out.writeByte(Format.FUNCTION);
          out.writeString(bytes, offset, length);
        });
    databases().forEach(this::writeDatabase);
    out.writeByte(Format.END);
    out.writeLittleEndian(options.checksum ? out.checksum() : 0, Long.BYTES);
    out.flush();
  }

  private List<Database> databases() {
    return IntStream.range(0, options.withKeys ? source.databases() : 0)
        .filter(index -> options.database == ALL_DATABASES || options.database == index)
        .mapToObj(source::database)
        .toList();
  }

  /** Scans the key directory, and reads only those values that may raise the version. */
  private void examine(Database database) {
    Set<ValueType> types = RdbType.newerTypes();
    if (source.stats().hashesWithFieldExpiries(database.index()) == 0) {
      types.remove(ValueType.HASH);
    }
    long cursor = 0;
    do {
      long from = cursor;
      ScanPage<byte[]> page =
          source.call(() -> database.scan(from, KEYS_PER_SCAN, null, types::contains).blocking());
      for (byte[] key : page.items()) {
        source.run(() -> examine(database, key, types));
      }
      options.progress.reached(0, 0);
      cursor = page.cursor();
    } while (cursor != 0);
  }

  private void examine(Database database, byte[] key, Set<ValueType> types) {
    ValueType type = requireNonNull(database.describe(key)).type();
    int needed = RdbType.encodingOf(database, key, type, options.consumer, nowMillis).version();
    version = Math.max(version, needed);
    if (type == ValueType.HASH && needed > RdbVersion.REDIS_7_0) {
      // Hashes have only one newer encoding for each consumer.
      types.remove(type);
    }
  }

  private Map<String, String> auxFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    RdbVersion written = RdbVersion.of(version);
    fields.put(written.isValkey() ? "valkey-ver" : "redis-ver", written.release());
    fields.put("redis-bits", "64");
    fields.put("ctime", Long.toString(nowMillis / 1000));
    if (options.withKeys && options.database == ALL_DATABASES) {
      long dbVersion = source.host().storedPosition().dbVersion();
      fields.put(Format.AUX_DBVERSION, HexFormat.of().toHexDigits(dbVersion));
    }
    fields.putAll(options.aux);
    return fields;
  }

  private RdbOutput writeAuxName(String name) {
    out.writeByte(Format.AUX);
    out.writeString(name.getBytes(UTF_8));
    return out;
  }

  private void forEachSystemValue(byte[] key, ByteSink sink) {
    source.run(
        () ->
            HashValue.at(source.systemDatabase(), key)
                .forEach((bytes, offset, length) -> {}, sink));
  }

  private void writeDatabase(Database database) {
    DatabaseSize size = source.call(database::size);
    if (size.keys() == 0) {
      return;
    }
    out.writeByte(Format.SELECT_DATABASE);
    out.writeNumber(database.index());
    out.writeByte(Format.DATABASE_SIZE);
    out.writeNumber(size.keys());
    out.writeNumber(size.expiringKeys());
    source.forEachKey(database, (key, info) -> writeKey(database, key, info));
  }

  private void writeKey(Database database, byte[] key, KeyInfo info) {
    if (info.expiresAtMillis() != Database.NO_EXPIRY) {
      out.writeByte(Format.EXPIRY_MILLIS);
      out.writeLittleEndian(info.expiresAtMillis(), Long.BYTES);
    }
    RdbEncoding encoding =
        RdbType.encodingOf(database, key, info.type(), options.consumer, nowMillis);
    out.writeByte(encoding.typeByte());
    out.writeString(key);
    encoding.writer().write(out, database, key);
    keysWritten++;
  }

  private void send(byte[] bytes, int offset, int length) {
    try {
      stream.write(bytes, offset, length);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    bytesWritten += length;
    options.progress.reached(bytesWritten, keysWritten);
  }
}
