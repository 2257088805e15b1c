package nds.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.crypto.tink.AccessesPartialKey;
import com.google.crypto.tink.InsecureSecretKeyAccess;
import com.google.crypto.tink.StreamingAead;
import com.google.crypto.tink.streamingaead.AesGcmHkdfStreamingKey;
import com.google.crypto.tink.streamingaead.AesGcmHkdfStreamingParameters;
import com.google.crypto.tink.subtle.AesGcmHkdfStreaming;
import com.google.crypto.tink.util.SecretBytes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.HexFormat;
import nds.engine.StorageException;

/** The key of an encrypted archive. Its file holds 32 random bytes as 64 hex digits. */
public final class ArchiveKey {
  private static final int KEY_BYTES = 32;
  private static final int SEGMENT_BYTES = 16 * 1024;
  private static final int MAX_FILE_BYTES = 1024;

  private final Path file;
  private final byte[] bytes;

  private ArchiveKey(Path file, byte[] bytes) {
    this.file = file;
    this.bytes = bytes;
  }

  public static ArchiveKey read(Path file) {
    String text;
    try (InputStream in = Files.newInputStream(file)) {
      text = new String(in.readNBytes(MAX_FILE_BYTES), ISO_8859_1).strip();
    } catch (IOException e) {
      throw new StorageException("cannot read the key file", e);
    }
    if (text.length() != 2 * KEY_BYTES || !text.chars().allMatch(HexFormat::isHexDigit)) {
      throw new StorageException(
          file
              + " is no key file, which holds 64 hex digits: make one with 'openssl rand -hex 32'");
    }
    return new ArchiveKey(file, HexFormat.of().parseHex(text));
  }

  Path file() {
    return file;
  }

  /** Tink wants the annotation on code that makes a key from its bytes, and not from a keyset. */
  @AccessesPartialKey
  StreamingAead cipher() {
    try {
      AesGcmHkdfStreamingParameters parameters =
          AesGcmHkdfStreamingParameters.builder()
              .setKeySizeBytes(KEY_BYTES)
              .setDerivedAesGcmKeySizeBytes(KEY_BYTES)
              .setHkdfHashType(AesGcmHkdfStreamingParameters.HashType.SHA256)
              .setCiphertextSegmentSizeBytes(SEGMENT_BYTES)
              .build();
      SecretBytes secret = SecretBytes.copyFrom(bytes, InsecureSecretKeyAccess.get());
      return AesGcmHkdfStreaming.create(AesGcmHkdfStreamingKey.create(parameters, secret));
    } catch (GeneralSecurityException e) {
      throw new StorageException("cannot use the key in " + file, e);
    }
  }
}
