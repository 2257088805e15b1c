package nds.archive;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.archive.store.Content;
import nds.engine.StorageException;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;

/**
 * Uploads a snapshot's new files, and then its list of files.
 *
 * <p>Another process may be pruning meanwhile. So the upload first announces the files that it
 * needs, and then reads which files pruners have announced that they delete. {@link Pruning} does
 * the reverse, so at least one of the two sees the other.
 */
final class SnapshotUpload {
  /** The end of a table file has its properties, among them the unique id of its writer. */
  private static final int TABLE_TAIL_BYTES = 32 * 1024;

  private SnapshotUpload() {}

  static Archive.Uploaded run(
      ArchiveObjects objects, StoredSnapshot target, Path directory, Progress progress) {
    Manifest manifest = Manifest.read(directory);
    List<String> identities =
        manifest.files().stream().map(file -> identity(file, directory)).toList();
    String announcement = Names.UPLOADING + target.objectName().replace('/', '_');
    objects.put(announcement, TextObjects.encode(identities));
    Map<String, String> reusable = reusableObjects(objects);

    List<String> names = new ArrayList<>();
    int copiedFiles = 0;
    long copiedBytes = 0;
    progress.begin("uploading", manifest.bytes());
    for (CheckpointFile file : manifest.files()) {
      String identity = identities.get(names.size());
      String name = reusable.get(identity);
      if (name == null) {
        name = identity + "-" + Names.random();
        file.checkIn(directory, bytes -> {});
        objects.put(name, directory.resolve(file.name()));
        copiedFiles++;
        copiedBytes += file.bytes();
      }
      names.add(name);
      progress.advance(file.bytes());
    }

    if (!objects.names(Names.UPLOADING).contains(announcement)) {
      throw new StorageException(
          "the upload took so long that pruning took it for abandoned: try again");
    }
    objects.put(target.objectName(), new FileList(manifest, names).encode());
    objects.delete(announcement);
    return new Archive.Uploaded(target, manifest, copiedFiles, copiedBytes);
  }

  /**
   * Returns a name that only equal files have. Two histories may give one name, size and even
   * CRC-32C to different tables, but not one tail. So a table need not be read as a whole.
   */
  static String identity(CheckpointFile file, Path directory) {
    Path path = directory.resolve(file.name());
    long offset = file.isTable() ? Math.max(0, file.bytes() - TABLE_TAIL_BYTES) : 0;
    try (InputStream in = Content.of(path).open(offset)) {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      digest.update(ByteBuffer.allocate(12).putLong(file.bytes()).putInt(file.crc32c()).array());
      new DigestInputStream(in, digest).transferTo(OutputStream.nullOutputStream());
      return Names.FILES + file.name() + "-" + HexFormat.of().formatHex(digest.digest(), 0, 16);
    } catch (IOException | NoSuchAlgorithmException e) {
      throw new StorageException("cannot read " + path, e);
    }
  }

  /** Returns the stored objects by their identity. */
  private static Map<String, String> reusableObjects(ArchiveObjects objects) {
    Set<String> condemned = objects.linesUnder(Names.DELETING);
    Map<String, String> reusable = new HashMap<>();
    for (String name : objects.names(Names.FILES)) {
      if (FileList.isFileObject(name) && !condemned.contains(name)) {
        reusable.put(FileList.identityOf(name), name);
      }
    }
    return reusable;
  }
}
