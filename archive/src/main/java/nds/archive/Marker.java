package nds.archive;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import nds.archive.store.Content;
import nds.archive.store.EncryptedStore;
import nds.archive.store.ObjectStore;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** The one object that is never encrypted. It has the format's version, and recognizes the key. */
final class Marker {
  static final String NAME = "NDS-ARCHIVE";

  private static final String FORMAT = "format 1";
  private static final String KEY_CHECK = "key-check ";

  private Marker() {}

  /** Another writer may create the marker first, so {@link #check} must follow. */
  static void create(ObjectStore store, @Nullable ArchiveKey key) throws IOException {
    List<String> lines = new ArrayList<>(List.of(FORMAT));
    if (key != null) {
      byte[] ciphertext = EncryptedStore.encrypt(key.cipher(), NAME, Content.of(new byte[0]));
      lines.add(KEY_CHECK + HexFormat.of().formatHex(ciphertext));
    }
    store.putIfAbsent(NAME, TextObjects.encode(lines));
  }

  /**
   * Returns false if there is no marker, and throws if the format or the key is not the right one.
   */
  static boolean check(ObjectStore store, ArchiveUrl url, @Nullable ArchiveKey key)
      throws IOException {
    List<String> lines;
    try {
      lines = TextObjects.read(store, NAME);
    } catch (NoSuchFileException absent) {
      return false;
    }
    if (!lines.contains(FORMAT)) {
      throw new StorageException(url + " has a newer format than this release of NDS reads");
    }
    Optional<String> keyCheck = lines.stream().filter(line -> line.startsWith(KEY_CHECK)).findAny();
    if (key == null && keyCheck.isPresent()) {
      throw new StorageException(
          url
              + " is encrypted, and no key file was given: a tool takes it as --key-file, and a server as nds-archive-key-file");
    }
    if (key != null && keyCheck.isEmpty()) {
      throw new StorageException(
          url
              + " is not encrypted: leave out the key file, or use another place for an encrypted archive");
    }
    if (key != null && !decrypts(key, keyCheck.get().substring(KEY_CHECK.length()))) {
      throw new StorageException(
          "wrong key: " + url + " is encrypted with another key than the one in " + key.file());
    }
    return true;
  }

  private static boolean decrypts(ArchiveKey key, String hex) {
    try (InputStream in =
        EncryptedStore.decrypt(
            key.cipher(), NAME, new ByteArrayInputStream(HexFormat.of().parseHex(hex)))) {
      return in.readAllBytes().length == 0;
    } catch (IOException | IllegalArgumentException wrong) {
      return false;
    }
  }
}
