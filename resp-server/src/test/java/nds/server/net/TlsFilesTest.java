package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.net.tls.TlsContext;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A context is made only if the key that was read fits its certificate. */
class TlsFilesTest {
  @TempDir static Path directory;
  private static Certificates files;

  @BeforeAll
  static void makeCertificates() {
    files = new Certificates(directory);
    files.issue("edwards", "ed25519", "ca");
  }

  @ParameterizedTest
  @CsvSource({
    "server, pkey -traditional, RSA PRIVATE KEY",
    "client, pkey -traditional, EC PRIVATE KEY",
    "edwards, pkey, BEGIN PRIVATE KEY",
    "server, pkey -traditional -aes256, AES-256-CBC",
    "client, pkey -traditional -aes128, AES-128-CBC",
    "server, pkey -traditional -des3, DES-EDE3-CBC",
    "server, pkcs8 -topk8 -v2 aes256, ENCRYPTED PRIVATE KEY",
    "client, pkcs8 -topk8 -v2 des3, ENCRYPTED PRIVATE KEY",
    "edwards, pkcs8 -topk8 -v2 aes192 -v2prf hmacWithSHA1, ENCRYPTED PRIVATE KEY",
  })
  void readsKeysAsOpenSslWritesThem(String name, String conversion, String mark)
      throws IOException {
    Programs.openssl(directory, conversion + " -in " + name + ".key -out key -passout pass:secret");
    String text = Files.readString(directory.resolve("key"));
    assertThat(text).contains(mark);
    String keyFile = "tls-key-file " + files.path("key");

    assertThat(TlsContext.of(files.config(name, keyFile, "tls-key-file-pass secret"))).isNotNull();
    assertRefused(files.config("stranger", keyFile, "tls-key-file-pass secret"), "does not belong");
    if (text.contains("ENCRYPTED")) {
      assertRefused(files.config(name, keyFile), "no passphrase is set");
      assertRefused(files.config(name, keyFile, "tls-key-file-pass guess"), "passphrase is wrong");
    }
  }

  @Test
  void readsOneFileWithParametersKeyAndChain() throws IOException {
    Programs.openssl(directory, "ecparam -name prime256v1 -out parameters");
    StringBuilder all = new StringBuilder("Some words\r\n");
    for (String part : List.of("parameters", "client.key", "client.crt", "ca.crt")) {
      all.append(Files.readString(directory.resolve(part)).replace("\n", "\r\n"));
    }
    Path file = Files.writeString(directory.resolve("all"), all);

    assertThat(TlsContext.of(files.config("", "tls-key-file " + file, "tls-cert-file " + file)))
        .isNotNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "tls-cert-file \"\" | TLS needs tls-cert-file",
        "tls-key-file @absent | absent: it does not exist",
        "tls-key-file @server.crt | it holds no private key",
        "tls-cert-file @server.key | it holds no certificate",
        "tls-ca-cert-dir @ca.crt | it is not a directory",
        "tls-ca-cert-file \"\" | need tls-ca-cert-file or tls-ca-cert-dir",
        "tls-protocols SSLv3 | 'SSLv3' is none of",
        "tls-ciphers ALL:!AES:!CHACHA20:AES | names no cipher",
        "tls-ciphers ALL:!Rot13 | 'Rot13' is not supported",
        "tls-ciphers DEFAULT:@SECLEVEL=3 | '@SECLEVEL=3' is not supported",
        "tls-ciphersuites TLS_AES_128_CCM_8_SHA256 | names no cipher",
      })
  void namesWhatIsWrong(String directive, String cause) {
    assertRefused(files.config("server", directive.replace(" @", " " + directory + "/")), cause);
  }

  @Test
  void namesAnEncryptionThatItCannotUndo() {
    Programs.openssl(directory, "pkcs8 -topk8 -scrypt -in client.key -out key -passout pass:word");
    assertRefused(
        files.config("client", "tls-key-file " + files.path("key"), "tls-key-file-pass word"),
        "its encryption is not supported");
  }

  private static void assertRefused(Config config, String cause) {
    assertThatThrownBy(() -> TlsContext.of(config))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }
}
