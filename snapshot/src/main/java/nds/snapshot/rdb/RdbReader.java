package nds.snapshot.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.text.Words;
import nds.engine.types.HashValue;
import nds.snapshot.LeadingNumber;
import nds.snapshot.Sha1;
import nds.snapshot.SystemKeys;
import org.slf4j.LoggerFactory;

/**
 * Loads an RDB into an engine. The versions 1 to 14 and Valkey's 80 are known. A later one loads if
 * all its records are of known types.
 */
public final class RdbReader {
  /** How to load. By default, expired keys are left out and nothing is skipped. */
  public static final class Options {
    boolean skipUnsupported;
    boolean keepExpired;
    RdbProgress progress = (bytes, keys) -> {};
    Consumer<String> warnings =
        warning -> LoggerFactory.getLogger(RdbReader.class).warn("Loading an RDB: {}", warning);

    /** Leaves out the keys and the metadata of modules, which are otherwise refused. */
    public Options skipUnsupported(boolean skipUnsupported) {
      this.skipUnsupported = skipUnsupported;
      return this;
    }

    /**
     * Stores expired keys too, as a replica and the preamble of an AOF require. This pauses the
     * target's expiry, and leaves it paused.
     */
    public Options keepExpired(boolean keepExpired) {
      this.keepExpired = keepExpired;
      return this;
    }

    /** Sets the receiver of warnings about repaired or skipped faults. The default is the log. */
    public Options warnings(Consumer<String> warnings) {
      this.warnings = warnings;
      return this;
    }

    public Options progress(RdbProgress progress) {
      this.progress = progress;
      return this;
    }
  }

  private static final int MAX_AUX_FIELDS = 256;
  private static final int MAX_AUX_BYTES = 4096;
  private static final long EXPIRY_NONE = -1;

  private final Engine target;
  private final RdbProgress progress;

  private final RdbInput in;
  private final KeyLoader keys;
  private final Map<String, String> aux = new HashMap<>();
  private long nextExpiryMillis = Database.NO_EXPIRY;
  private long scripts;
  private long functions;

  private RdbReader(InputStream stream, Engine target, Options options) {
    this.target = target;
    progress = options.progress;

    in = new RdbInput(stream, this::report, options.warnings);
    keys = new KeyLoader(in, target, options);
  }

  /**
   * Loads an RDB. Call it on the target's owner thread, outside a transaction. The target should be
   * empty: an existing key is refused, and a failure leaves the keys loaded so far. This method
   * neither flushes the target nor sets its position.
   *
   * @param stream is not closed. One that supports {@code mark}, as a {@link
   *     java.io.BufferedInputStream} does, is left just after the RDB; any other may be read
   *     further
   * @throws RdbException if the data is damaged, cut short, or holds what cannot be kept
   */
  public static RdbSummary load(InputStream stream, Engine target, Options options)
      throws IOException {
    if (options.keepExpired) {
      target.host().setExpiryPaused(true);
    }
    try {
      return new RdbReader(stream, target, options).load();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /**
   * Returns the names of the auxiliary fields at the start of a file, up to its first script. The
   * set is empty if the file is unreadable or is not an RDB.
   */
  public static Set<String> auxNames(Path file) {
    if (!Files.isRegularFile(file)) {
      return Set.of();
    }
    try (InputStream stream = Files.newInputStream(file)) {
      RdbInput in = new RdbInput(stream, offset -> {}, warning -> {});
      readHeader(in);
      Set<String> names = new HashSet<>();
      while (names.size() < MAX_AUX_FIELDS
          && !names.contains(Format.AUX_SCRIPT)
          && in.readByte() == Format.AUX) {
        names.add(text(in.readString()));
        in.skipString();
      }
      return names;
    } catch (IOException | UncheckedIOException unreadable) {
      return Set.of();
    }
  }

  /** Whether a file begins as Redis's or Valkey's RDB does. An unreadable file does not. */
  public static boolean beginsAsRdb(Path file) {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (InputStream stream = Files.newInputStream(file)) {
      String start = text(stream.readNBytes(RdbVersion.HEADER_BYTES));
      return start.startsWith(RdbVersion.REDIS_MAGIC) || start.startsWith(RdbVersion.VALKEY_MAGIC);
    } catch (IOException unreadable) {
      return false;
    }
  }

  /** Whether NDS wrote this file, with all its databases. */
  public static boolean isFromNds(Path file) {
    return auxNames(file).contains(Format.AUX_DBVERSION);
  }

  private RdbSummary load() throws IOException {
    int version = readHeader(in);
    for (int record = in.readByte(); record != Format.END; record = in.readByte()) {
      readRecord(record);
    }
    if (version >= Format.FIRST_VERSION_WITH_CHECKSUM) {
      long actual = in.checksum();
      long stored = in.readLittleEndian(Long.BYTES);
      // Zero marks a file that was written without a checksum.
      in.check(stored == 0 || stored == actual, "the checksum does not match the data before it");
    }
    keys.storePending();
    if (in.version().isLater()) {
      in.repaired(
          "RDB version " + version + " is later than NDS knows, but all its records were known");
    }
    in.finish();

    report(in.offset());
    return new RdbSummary(
        version,
        in.offset(),
        keys.storedKeys,
        keys.expiredKeys,
        scripts,
        functions,
        keys.skippedCount,
        List.copyOf(keys.skipped),
        Map.copyOf(aux));
  }

  private static int readHeader(RdbInput in) {
    String notRdb = "this is no RDB: it does not begin with REDIS or VALKEY";
    String magic = text(in.readBytes(RdbVersion.REDIS_MAGIC.length()));
    boolean isValkey = RdbVersion.VALKEY_MAGIC.startsWith(magic);
    if (isValkey) {
      magic += text(in.readBytes(1));
    }
    in.check(magic.equals(isValkey ? RdbVersion.VALKEY_MAGIC : RdbVersion.REDIS_MAGIC), notRdb);
    byte[] digits = in.readBytes(RdbVersion.HEADER_BYTES - magic.length());
    int version = (int) LeadingNumber.of(text(digits));
    in.setVersion(new RdbVersion(version, isValkey));
    in.check(version >= 1, "the RDB version " + Words.quote(digits) + " is not valid");
    if (!text(digits).matches("[0-9]+")) {
      in.repaired("the RDB version " + Words.quote(digits) + " was read as " + version);
    }
    return version;
  }

  private void readRecord(int record) {
    switch (record) {
      case Format.EXPIRY_MILLIS -> setNextExpiry(in.readLittleEndian(Long.BYTES));
      case Format.EXPIRY_SECONDS -> setNextExpiry(1000L * (int) in.readLittleEndian(Integer.BYTES));
      case Format.SELECT_DATABASE -> keys.select(in.readLength());
      case Format.AUX -> readAux();
      case Format.FUNCTION, Format.FUNCTION_PRERELEASE -> readFunction(record);
      case Format.FREQUENCY -> in.readByte();
      case Format.IDLE -> skipNumbers(1);
      case Format.DATABASE_SIZE -> skipNumbers(2);
      case Format.SLOT_INFO -> skipNumbers(3);
      // A key that needs this data is a module's too, and is refused in its turn.
      case Format.MODULE_AUX ->
          in.repaired("the auxiliary " + ModuleData.skip(in) + " was left out");
      default -> readKey(record);
    }
  }

  private void readKey(int record) {
    in.check(
        record != Format.VALKEY_SLOT_IMPORT || !in.version().isValkey(),
        "Valkey was importing slots, so it had only some of their keys (finish or cancel that migration, and try again)");
    keys.load(record, nextExpiryMillis);
    nextExpiryMillis = Database.NO_EXPIRY;
  }

  /** Raises an expiry to at least 1, the engine's earliest time. The key has expired either way. */
  private void setNextExpiry(long millis) {
    nextExpiryMillis = millis == EXPIRY_NONE ? Database.NO_EXPIRY : Math.max(1, millis);
  }

  private void skipNumbers(int count) {
    for (int i = 0; i < count; i++) {
      in.readNumber();
    }
  }

  private void readAux() {
    String name = text(in.readString()).toLowerCase(Locale.ROOT);
    StringInput value = in.openString();
    if (name.equals(Format.AUX_SCRIPT)) {
      byte[] script = value.readRest();
      byte[] sha = Sha1.hex(script).getBytes(US_ASCII);
      scripts += addToSystemHash(SystemKeys.scripts(), sha, script) ? 1 : 0;
    } else if (aux.size() < MAX_AUX_FIELDS && value.length() <= MAX_AUX_BYTES - name.length()) {
      aux.put(name, text(value.readRest()));
    } else {
      value.skipRest();
    }
  }

  private void readFunction(int record) {
    byte[] code = FunctionPayload.readCode(in, record);
    byte[] name = FunctionPayload.libraryName(code);
    if (name == null) {
      throw in.damaged("a function library has no name in its first line");
    }
    if (!addToSystemHash(SystemKeys.functions(), name, code)) {
      throw in.damaged("the function library " + Words.quote(name) + " occurs twice");
    }
    functions++;
  }

  private boolean addToSystemHash(byte[] key, byte[] field, byte[] value) {
    return target.call(() -> HashValue.at(target.systemDatabase(), key).putIfAbsent(field, value));
  }

  private void report(long bytes) {
    progress.reached(bytes, keys.storedKeys);
  }

  private static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }
}
