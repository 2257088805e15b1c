package nds.archive.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.crypto.tink.StreamingAead;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.function.Consumer;

/**
 * Encrypts the objects of another store with Tink's streaming AEAD. An object's name is its
 * associated data, so no object can pass for another. Names and sizes are not hidden.
 */
public final class EncryptedStore implements ObjectStore {
  private static final int BUFFER_BYTES = 64 * 1024;

  private interface Upload {
    void put(String name, Content content) throws IOException;
  }

  private final ObjectStore store;
  private final StreamingAead cipher;
  private final Path scratchDirectory;

  /**
   * A large object is first encrypted into a file in the scratch directory, because a retry must
   * send the same bytes, and each encryption gives others.
   */
  public EncryptedStore(ObjectStore store, StreamingAead cipher, Path scratchDirectory) {
    this.store = store;
    this.cipher = cipher;
    this.scratchDirectory = scratchDirectory;
  }

  /** Returns the ciphertext of a small object. */
  public static byte[] encrypt(StreamingAead cipher, String name, Content content)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    encrypt(cipher, name, content, out);
    return out.toByteArray();
  }

  /** Reading the result throws if the key is wrong or the ciphertext was changed. */
  public static InputStream decrypt(StreamingAead cipher, String name, InputStream ciphertext)
      throws IOException {
    try {
      InputStream buffered = new BufferedInputStream(ciphertext, BUFFER_BYTES);
      return new Plaintext(cipher.newDecryptingStream(buffered, name.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      ciphertext.close();
      throw new IOException("cannot decrypt: " + e.getMessage(), e);
    }
  }

  @Override
  public void put(String name, Content content) throws IOException {
    upload(name, content, store::put);
  }

  @Override
  public void putIfAbsent(String name, Content content) throws IOException {
    upload(name, content, store::putIfAbsent);
  }

  @Override
  public InputStream get(String name) throws IOException {
    return decrypt(cipher, name, store.get(name));
  }

  @Override
  public void list(String folder, Consumer<Entry> visitor) throws IOException {
    store.list(folder, visitor);
  }

  @Override
  public void delete(String name) throws IOException {
    store.delete(name);
  }

  @Override
  public void abortUploads(String folder, Instant before) throws IOException {
    store.abortUploads(folder, before);
  }

  @Override
  public void close() {
    store.close();
  }

  private void upload(String name, Content content, Upload upload) throws IOException {
    if (content.length() <= BUFFER_BYTES) {
      upload.put(name, Content.of(encrypt(cipher, name, content)));
      return;
    }
    Path file =
        Files.createTempFile(Files.createDirectories(scratchDirectory), "nds-", ".encrypted");
    try {
      try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file), BUFFER_BYTES)) {
        encrypt(cipher, name, content, out);
      }
      upload.put(name, Content.of(file));
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private static void encrypt(
      StreamingAead cipher, String name, Content content, OutputStream target) throws IOException {
    try (InputStream in = content.open(0);
        OutputStream out = cipher.newEncryptingStream(target, name.getBytes(UTF_8))) {
      in.transferTo(out);
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot encrypt: " + e.getMessage(), e);
    }
  }

  /** Replaces Tink's message for a wrong tag, which is a dump of its stream's state. */
  private static final class Plaintext extends BulkInput {
    private final InputStream in;

    Plaintext(InputStream in) {
      this.in = in;
    }

    @Override
    public int read(byte[] target, int offset, int count) throws IOException {
      try {
        return in.read(target, offset, count);
      } catch (IOException e) {
        throw e.getCause() instanceof GeneralSecurityException
            ? new IOException("it is damaged, and cannot be decrypted")
            : e;
      }
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }
}
