package nds.server.net.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.interfaces.RSAKey;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.crypto.BadPaddingException;

/** Reads certificates and private keys. One file may hold both, and any text between them. */
final class PemFiles {
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \\1-----", Pattern.DOTALL);
  private static final Pattern LEGACY_ENCRYPTION =
      Pattern.compile("DEK-Info: *([\\w-]+),(\\p{XDigit}{16,})");
  private static final String WRONG_PASSPHRASE = "the passphrase is wrong";

  private PemFiles() {}

  /** Returns the file's certificates in order, and throws if it has none. */
  static List<Certificate> certificates(Path file) throws IOException, GeneralSecurityException {
    return requireNotEmpty(certificatesIn(file));
  }

  /** Returns the certificates of every file in a directory, whatever the file's name. */
  static List<Certificate> certificatesUnder(Path directory)
      throws IOException, GeneralSecurityException {
    List<Certificate> all = new ArrayList<>();
    try (Stream<Path> entries = Files.list(directory)) {
      for (Path file : entries.filter(Files::isRegularFile).filter(Files::isReadable).toList()) {
        all.addAll(certificatesIn(file));
      }
    }
    return requireNotEmpty(all);
  }

  /** Returns the file's first private key, which must match the given public key. */
  static PrivateKey privateKey(Path file, String passphrase, PublicKey publicKey)
      throws IOException, GeneralSecurityException {
    Matcher block = BLOCK.matcher(Files.readString(file, ISO_8859_1));
    while (block.find()) {
      if (block.group(1).endsWith("PRIVATE KEY")) {
        return paired(decrypted(block.group(1), block.group(2), passphrase), publicKey);
      }
    }
    throw new KeyException("it holds no private key in PEM format");
  }

  private static List<Certificate> certificatesIn(Path file)
      throws IOException, GeneralSecurityException {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    List<Certificate> certificates = new ArrayList<>();
    Matcher block = BLOCK.matcher(Files.readString(file, ISO_8859_1));
    while (block.find()) {
      if (block.group(1).endsWith("CERTIFICATE")) {
        byte[] encoded = Base64.getMimeDecoder().decode(block.group(2));
        certificates.add(factory.generateCertificate(new ByteArrayInputStream(encoded)));
      }
    }
    return certificates;
  }

  private static List<Certificate> requireNotEmpty(List<Certificate> found)
      throws CertificateException {
    if (found.isEmpty()) {
      throw new CertificateException("it holds no certificate in PEM format");
    }
    return found;
  }

  private static Der decrypted(String label, String body, String passphrase)
      throws GeneralSecurityException {
    Matcher header = LEGACY_ENCRYPTION.matcher(body);
    boolean legacy = header.find();
    byte[] bytes = Base64.getMimeDecoder().decode(legacy ? body.substring(header.end()) : body);
    if (!legacy && !label.startsWith("ENCRYPTED")) {
      return Der.parse(bytes);
    }
    if (passphrase.isEmpty()) {
      throw new KeyException("the key is encrypted, and no passphrase is set");
    }
    try {
      return Der.parse(
          legacy
              ? KeyEncryption.decryptLegacy(bytes, header.group(1), header.group(2), passphrase)
              : KeyEncryption.decryptPkcs8(bytes, passphrase));
    } catch (BadPaddingException | IllegalArgumentException e) {
      throw new KeyException(WRONG_PASSPHRASE, e);
    }
  }

  private static PrivateKey paired(Der encoded, PublicKey publicKey)
      throws GeneralSecurityException {
    // PKCS#1 and SEC 1 keys lack only PKCS#8's algorithm identifier, which the certificate has.
    Der pkcs8 =
        encoded.child(1).tag() == Der.SEQUENCE
            ? encoded
            : Der.sequenceOf(
                new Der(Der.INTEGER, new byte[1]),
                Der.parse(publicKey.getEncoded()).child(0),
                new Der(Der.OCTET_STRING, encoded.encode()));
    String mismatch = "the key does not belong to the certificate";
    try {
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(pkcs8.encode()));
      if (!arePair(key, publicKey)) {
        throw new KeyException(mismatch);
      }
      return key;
    } catch (InvalidKeySpecException e) {
      throw new KeyException(mismatch, e);
    }
  }

  private static boolean arePair(PrivateKey key, PublicKey publicKey)
      throws GeneralSecurityException {
    if (key instanceof RSAKey own && publicKey instanceof RSAKey other) {
      return own.getModulus().equals(other.getModulus());
    }
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "EC" -> "SHA256withECDSA";
              case "DSA" -> "SHA256withDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    signature.update(publicKey.getEncoded());
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update(publicKey.getEncoded());
    return signature.verify(signed);
  }
}
