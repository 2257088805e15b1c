package nds.server.net.tls;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import javax.crypto.Cipher;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Decrypts OpenSSL's two formats of passphrase-protected keys. The JDK supports neither the legacy
 * format nor the triple DES that {@code openssl req} chooses.
 */
final class KeyEncryption {
  private static final String PBES2 = "2a864886f70d01050d";
  private static final String PBKDF2 = "2a864886f70d01050c";
  private static final String HMAC_SHA1 = "2a864886f70d0207";
  private static final Map<String, String> DIGESTS =
      Map.ofEntries(
          Map.entry(HMAC_SHA1, "SHA1"),
          Map.entry("2a864886f70d0209", "SHA256"),
          Map.entry("2a864886f70d020a", "SHA384"),
          Map.entry("2a864886f70d020b", "SHA512"));
  private static final int LEGACY_SALT_BYTES = 8;

  private record Scheme(String name, String identifier, String algorithm, int keyBytes) {}

  private static final List<Scheme> SCHEMES =
      List.of(
          new Scheme("AES-128-CBC", "608648016503040102", "AES", 16),
          new Scheme("AES-192-CBC", "608648016503040116", "AES", 24),
          new Scheme("AES-256-CBC", "60864801650304012a", "AES", 32),
          new Scheme("DES-EDE3-CBC", "2a864886f70d0307", "DESede", 24));

  private KeyEncryption() {}

  /** Decrypts an "ENCRYPTED PRIVATE KEY", as specified in RFC 8018. */
  static byte[] decryptPkcs8(byte[] encrypted, String passphrase) throws GeneralSecurityException {
    Der whole = Der.parse(encrypted);
    Der method = whole.child(0);
    if (!method.child(0).hex().equals(PBES2)
        || !method.child(1).child(0).child(0).hex().equals(PBKDF2)) {
      throw unsupported();
    }
    Der derivation = method.child(1).child(0).child(1);
    Der encryption = method.child(1).child(1);
    Der last = derivation.child(derivation.children().size() - 1);
    String digest = DIGESTS.get(last.tag() == Der.SEQUENCE ? last.child(0).hex() : HMAC_SHA1);
    if (digest == null) {
      throw unsupported();
    }
    Scheme scheme = findScheme(encryption.child(0).hex());
    PBEKeySpec keySpec =
        new PBEKeySpec(
            passphrase.toCharArray(),
            derivation.child(0).content(),
            derivation.child(1).number(),
            scheme.keyBytes() * Byte.SIZE);
    byte[] key =
        SecretKeyFactory.getInstance("PBKDF2WithHmac" + digest)
            .generateSecret(keySpec)
            .getEncoded();
    return decrypt(scheme, key, encryption.child(1).content(), whole.child(1).content());
  }

  /** Decrypts a key with a "DEK-Info: cipher,IV" header. */
  static byte[] decryptLegacy(byte[] encrypted, String cipher, String ivHex, String passphrase)
      throws GeneralSecurityException {
    Scheme scheme = findScheme(cipher);
    byte[] iv = HexFormat.of().parseHex(ivHex);
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    ByteBuffer key = ByteBuffer.allocate(2 * md5.getDigestLength());
    byte[] block = {};
    while (key.hasRemaining()) {
      md5.update(block);
      md5.update(passphrase.getBytes(UTF_8));
      md5.update(iv, 0, LEGACY_SALT_BYTES);
      block = md5.digest();
      key.put(block);
    }
    return decrypt(scheme, key.array(), iv, encrypted);
  }

  private static byte[] decrypt(Scheme scheme, byte[] key, byte[] iv, byte[] encrypted)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance(scheme.algorithm() + "/CBC/PKCS5Padding");
    cipher.init(
        Cipher.DECRYPT_MODE,
        new SecretKeySpec(key, 0, scheme.keyBytes(), scheme.algorithm()),
        new IvParameterSpec(iv));
    return cipher.doFinal(encrypted);
  }

  private static Scheme findScheme(String nameOrIdentifier) throws NoSuchAlgorithmException {
    return SCHEMES.stream()
        .filter(s -> s.name().equals(nameOrIdentifier) || s.identifier().equals(nameOrIdentifier))
        .findFirst()
        .orElseThrow(KeyEncryption::unsupported);
  }

  private static NoSuchAlgorithmException unsupported() {
    return new NoSuchAlgorithmException(
        "its encryption is not supported: convert it with 'openssl pkcs8 -topk8 -v2 aes256'");
  }
}
