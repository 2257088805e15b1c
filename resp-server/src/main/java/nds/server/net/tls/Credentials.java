package nds.server.net.tls;

import static nds.server.config.ListenerSettings.TLS_CA_CERT_DIR;
import static nds.server.config.ListenerSettings.TLS_CA_CERT_FILE;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.PemPath;
import nds.server.config.Setting;

/** Loads the server's keys and trusted CA certificates from the configured files. */
final class Credentials {
  private interface Reader<T> {
    T read(Path path) throws IOException, GeneralSecurityException;
  }

  private static final char[] NO_PASSWORD = {};

  private Credentials() {}

  static KeyManager[] identity(
      Config config, Setting<PemPath> chainFile, Setting<PemPath> keyFile, String passphrase)
      throws IOException, GeneralSecurityException {
    List<Certificate> chain = read(config, chainFile, PemFiles::certificates);
    PrivateKey key =
        read(
            config,
            keyFile,
            file -> PemFiles.privateKey(file, passphrase, chain.get(0).getPublicKey()));
    KeyStore store = emptyStore();
    store.setKeyEntry("own", key, NO_PASSWORD, chain.toArray(Certificate[]::new));
    KeyManagerFactory factory = KeyManagerFactory.getInstance("SunX509");
    factory.init(store, NO_PASSWORD);
    return factory.getKeyManagers();
  }

  /** Trusts only the configured CAs, never the system's. */
  static TrustManager[] authorities(Config config) throws IOException, GeneralSecurityException {
    List<Certificate> authorities = new ArrayList<>();
    if (config.get(TLS_CA_CERT_FILE).isSet()) {
      authorities.addAll(read(config, TLS_CA_CERT_FILE, PemFiles::certificates));
    }
    if (config.get(TLS_CA_CERT_DIR).isSet()) {
      authorities.addAll(read(config, TLS_CA_CERT_DIR, PemFiles::certificatesUnder));
    }
    return trusting(authorities);
  }

  static TrustManager[] authoritiesIn(Config config, Setting<PemPath> file)
      throws IOException, GeneralSecurityException {
    return trusting(read(config, file, PemFiles::certificates));
  }

  private static TrustManager[] trusting(List<Certificate> authorities)
      throws IOException, GeneralSecurityException {
    KeyStore store = emptyStore();
    for (Certificate authority : authorities) {
      store.setCertificateEntry("authority" + store.size(), authority);
    }
    TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
    factory.init(store);
    return factory.getTrustManagers();
  }

  /** Uses JKS, since the store stays in memory and PKCS#12 would spend time deriving keys. */
  private static KeyStore emptyStore() throws IOException, GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static <T> T read(Config config, Setting<PemPath> setting, Reader<T> reader) {
    PemPath path = config.get(setting);
    if (!path.isSet()) {
      throw new ConfigException("TLS needs " + setting.name());
    }
    try {
      return reader.read(path.locate(config));
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new ConfigException("cannot use " + setting.name() + " " + path + ": " + causeOf(e));
    }
  }

  private static String causeOf(Exception failure) {
    if (failure instanceof NoSuchFileException) {
      return "it does not exist";
    }
    if (failure instanceof AccessDeniedException) {
      return "permission denied";
    }
    return failure instanceof NotDirectoryException
        ? "it is not a directory"
        : String.valueOf(failure.getMessage());
  }
}
