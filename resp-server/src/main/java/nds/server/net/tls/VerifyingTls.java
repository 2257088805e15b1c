package nds.server.net.tls;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.PemPath;
import nds.server.config.Setting;

/**
 * TLS for a client of another service, with files of its own. Unlike {@link TlsContext}, it also
 * verifies the server's host name. Thread-safe.
 */
public final class VerifyingTls {
  private final SSLContext context;

  /**
   * Loads the files. Without a CA file it trusts the system's CAs, and without a certificate it
   * presents none.
   *
   * @throws ConfigException that names the directive and the cause
   */
  public VerifyingTls(
      Config config, Setting<PemPath> caFile, Setting<PemPath> certFile, Setting<PemPath> keyFile) {
    boolean hasIdentity = config.get(certFile).isSet() || config.get(keyFile).isSet();
    try {
      context = SSLContext.getInstance("TLS");
      context.init(
          hasIdentity ? Credentials.identity(config, certFile, keyFile, "") : null,
          config.get(caFile).isSet() ? Credentials.authoritiesIn(config, caFile) : null,
          null);
    } catch (IOException | GeneralSecurityException e) {
      throw new ConfigException("cannot set up TLS: " + e.getMessage());
    }
  }

  public Socket shakeHands(Socket connected, String host) throws IOException {
    SSLSocket socket =
        (SSLSocket)
            context.getSocketFactory().createSocket(connected, host, connected.getPort(), true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    return socket;
  }
}
