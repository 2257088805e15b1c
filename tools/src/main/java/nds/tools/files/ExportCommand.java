package nds.tools.files;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.snapshot.FileNames;
import nds.snapshot.TemporaryFile;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbWriter;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.TypeConversionException;

/** {@code nds export}. */
@Command(
    name = "export",
    description = "Write a snapshot, or a data directory that no server has open, as an RDB.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class ExportCommand extends FileCommand {
  private static final long MEMORY_BYTES = 32 << 20;

  @Parameters(
      index = "0",
      paramLabel = "PATH",
      description = "The snapshot or data directory. It is only read.")
  Path source;

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description = "The RDB to write. It appears, or replaces an RDB, once it is complete.")
  Path file;

  @Option(names = "--db", paramLabel = "N", description = "Only this database.")
  @Nullable Integer database;

  @Option(
      names = "--for",
      paramLabel = "SERVER",
      converter = ConsumerName.class,
      description =
          "The release that is to load the file, such as redis-7.0 or valkey-9.1. A key that it cannot hold is an error. The default is redis-8.8.")
  RdbConsumer consumer = RdbConsumer.DEFAULT;

  private long reportedKeys;

  static final class ConsumerName implements ITypeConverter<RdbConsumer> {
    @Override
    public RdbConsumer convert(String name) {
      RdbConsumer consumer = RdbConsumer.named(name);
      if (consumer == null) {
        throw new TypeConversionException(
            "'" + name + "' is not a release such as redis-7.0 or valkey-9.1");
      }
      return consumer;
    }
  }

  @Override
  void run() throws IOException {
    long keys;
    try (Engine engine =
        Engine.openReadOnly(new EngineOptions(source).maxMemoryBytes(MEMORY_BYTES))) {
      requireSafeDestination();
      keys = write(engine);
    }
    print("Exported " + keys + " keys to " + file);
  }

  private long write(Engine engine) throws IOException {
    RdbWriter.Options options = new RdbWriter.Options().consumer(consumer);
    if (database != null) {
      if (database < 0 || database >= engine.databases()) {
        throw new IOException(source + " has no database " + database);
      }
      options.database(database);
    }
    long totalKeys = 0;
    for (int index = 0; index < engine.databases(); index++) {
      totalKeys += database == null || database == index ? engine.database(index).size().keys() : 0;
    }
    progress.begin("exporting", totalKeys);
    options.progress(
        (bytes, keys) -> {
          progress.advance(keys - reportedKeys);
          reportedKeys = keys;
        });
    RdbWriter writer = RdbWriter.prepare(engine, options);
    try (TemporaryFile temporary = TemporaryFile.of(file)) {
      temporary.deleteIfInterrupted();
      long keys = writer.writeTo(temporary);
      temporary.publish();
      return keys;
    } catch (IOException e) {
      throw new StorageException("cannot write " + file, e);
    }
  }

  private void requireSafeDestination() throws IOException {
    Path parent = requireNonNullElse(file.toAbsolutePath().getParent(), file);
    if (!Files.isDirectory(parent)) {
      throw new IOException("there is no directory " + parent);
    }
    if (Files.exists(parent.resolve("CURRENT"))) {
      throw new IOException(file + " would be among the files of a snapshot or a freezer");
    }
    if (FileNames.isOwn(String.valueOf(file.getFileName()))) {
      throw new IOException(file + " has a name that is kept for the server's own files");
    }
    if (Files.isRegularFile(file) && Files.size(file) > 0 && !RdbReader.beginsAsRdb(file)) {
      throw new IOException(file + " exists, and is not an RDB file");
    }
  }
}
