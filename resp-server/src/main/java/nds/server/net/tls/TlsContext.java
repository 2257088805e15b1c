package nds.server.net.tls;

import static nds.server.config.ListenerSettings.TLS_AUTH_CLIENTS;
import static nds.server.config.ListenerSettings.TLS_CA_CERT_DIR;
import static nds.server.config.ListenerSettings.TLS_CA_CERT_FILE;
import static nds.server.config.ListenerSettings.TLS_CERT_FILE;
import static nds.server.config.ListenerSettings.TLS_CIPHERS;
import static nds.server.config.ListenerSettings.TLS_CIPHERSUITES;
import static nds.server.config.ListenerSettings.TLS_CLIENT_CERT_FILE;
import static nds.server.config.ListenerSettings.TLS_CLIENT_KEY_FILE;
import static nds.server.config.ListenerSettings.TLS_CLIENT_KEY_FILE_PASS;
import static nds.server.config.ListenerSettings.TLS_KEY_FILE;
import static nds.server.config.ListenerSettings.TLS_KEY_FILE_PASS;
import static nds.server.config.ListenerSettings.TLS_PREFER_SERVER_CIPHERS;
import static nds.server.config.ListenerSettings.TLS_PROTOCOLS;
import static nds.server.config.ListenerSettings.TLS_REPLICATION;
import static nds.server.config.ListenerSettings.TLS_SESSION_CACHE_SIZE;
import static nds.server.config.ListenerSettings.TLS_SESSION_CACHE_TIMEOUT;
import static nds.server.config.ListenerSettings.TLS_SESSION_CACHING;

import io.netty.channel.ChannelPipeline;
import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ListenerSettings;
import org.slf4j.LoggerFactory;

/** A snapshot of the {@code tls-*} directives, with their files loaded. Thread-safe. */
public final class TlsContext {
  private static final List<String> PROTOCOLS = List.of("TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3");
  private static final Map<Config, TlsContext> LATEST = new WeakHashMap<>();

  static {
    // The JDK has these switches only for the whole process. A ticket would let a session be
    // resumed whatever the cache's settings, and after its authority has been removed.
    System.setProperty("jdk.tls.server.enableSessionTicketExtension", "false");
    System.setProperty("jdk.tls.rejectClientInitiatedRenegotiation", "true");
  }

  private final List<?> settings;
  private final SSLContext server = SSLContext.getInstance("TLS");
  private final SSLContext client = SSLContext.getInstance("TLS");
  private final SSLParameters parameters;
  private final boolean cachesSessions;

  private TlsContext(Config config, List<?> settings) throws IOException, GeneralSecurityException {
    this.settings = settings;
    KeyManager[] own =
        Credentials.identity(config, TLS_CERT_FILE, TLS_KEY_FILE, config.get(TLS_KEY_FILE_PASS));
    KeyManager[] asClient =
        config.get(TLS_CLIENT_CERT_FILE).isSet() && config.get(TLS_CLIENT_KEY_FILE).isSet()
            ? Credentials.identity(
                config,
                TLS_CLIENT_CERT_FILE,
                TLS_CLIENT_KEY_FILE,
                config.get(TLS_CLIENT_KEY_FILE_PASS))
            : own;
    requireAuthorities(config);
    TrustManager[] authorities = Credentials.authorities(config);
    server.init(own, authorities, null);
    client.init(asClient, authorities, null);
    server.getServerSessionContext().setSessionCacheSize(config.get(TLS_SESSION_CACHE_SIZE));
    server.getServerSessionContext().setSessionTimeout(config.get(TLS_SESSION_CACHE_TIMEOUT));
    cachesSessions = config.get(TLS_SESSION_CACHING);
    parameters = parameters(config, server.getDefaultSSLParameters());
  }

  /**
   * Returns the current context, and reloads the files if a directive has been set since.
   *
   * @throws ConfigException that names the directive and the cause
   */
  public static synchronized TlsContext of(Config config) {
    List<?> settings = ListenerSettings.tls().stream().map(config::get).toList();
    TlsContext context = LATEST.get(config);
    if (context == null || !context.settings.equals(settings)) {
      try {
        context = new TlsContext(config, settings);
      } catch (IOException | GeneralSecurityException e) {
        throw new ConfigException("cannot set up TLS: " + e.getMessage());
      }
      LATEST.put(config, context);
    }
    return context;
  }

  /** Adds the server-side TLS handlers. Handlers that are added later see plain text. */
  public void addTo(ChannelPipeline pipeline) {
    SSLEngine engine = server.createSSLEngine();
    engine.setUseClientMode(false);
    engine.setSSLParameters(parameters);
    TlsEventAdapter.addTo(pipeline, engine, cachesSessions);
  }

  /** Returns an engine for a client's side, which verifies what {@link #shakeHands} does. */
  public SSLEngine newClientEngine() {
    SSLEngine engine = client.createSSLEngine();
    engine.setUseClientMode(true);
    engine.setEnabledProtocols(parameters.getProtocols());
    engine.setEnabledCipherSuites(parameters.getCipherSuites());
    return engine;
  }

  /** Runs a client handshake. As in Redis, the peer's CA is verified but its host name is not. */
  public Socket shakeHands(Socket connected, String host) throws IOException {
    SSLSocket socket =
        (SSLSocket)
            client.getSocketFactory().createSocket(connected, host, connected.getPort(), true);
    socket.setEnabledProtocols(parameters.getProtocols());
    socket.setEnabledCipherSuites(parameters.getCipherSuites());
    socket.startHandshake();
    return socket;
  }

  private static void requireAuthorities(Config config) {
    if ((config.get(TLS_REPLICATION) || !config.get(TLS_AUTH_CLIENTS).equals("no"))
        && !config.get(TLS_CA_CERT_FILE).isSet()
        && !config.get(TLS_CA_CERT_DIR).isSet()) {
      throw new ConfigException(
          "tls-auth-clients and tls-replication need tls-ca-cert-file or tls-ca-cert-dir");
    }
  }

  private static SSLParameters parameters(Config config, SSLParameters defaults) {
    List<String> enabled = List.of(defaults.getCipherSuites());
    List<String> suites = new ArrayList<>();
    suites.addAll(CipherList.forTls13(config.get(TLS_CIPHERSUITES), enabled));
    suites.addAll(CipherList.forTls12(config.get(TLS_CIPHERS), enabled));
    SSLParameters parameters =
        new SSLParameters(
            suites.toArray(String[]::new),
            protocols(config.get(TLS_PROTOCOLS), List.of(defaults.getProtocols())));
    parameters.setUseCipherSuitesOrder(config.get(TLS_PREFER_SERVER_CIPHERS));
    switch (config.get(TLS_AUTH_CLIENTS)) {
      case "yes" -> parameters.setNeedClientAuth(true);
      case "optional" -> parameters.setWantClientAuth(true);
      default -> {}
    }
    return parameters;
  }

  private static String[] protocols(String names, List<String> enabled) {
    List<String> chosen = new ArrayList<>();
    for (String name : (names.isEmpty() ? "TLSv1.2 TLSv1.3" : names.strip()).split(" +", -1)) {
      String protocol =
          PROTOCOLS.stream()
              .filter(name::equalsIgnoreCase)
              .findFirst()
              .orElseThrow(
                  () ->
                      new ConfigException("tls-protocols: '" + name + "' is none of " + PROTOCOLS));
      if (enabled.contains(protocol)) {
        chosen.add(protocol);
      } else {
        LoggerFactory.getLogger(TlsContext.class)
            .warn("tls-protocols: {} has no effect, since Java has it disabled", protocol);
      }
    }
    if (chosen.isEmpty()) {
      throw new ConfigException("tls-protocols: Java has all of '" + names + "' disabled");
    }
    return chosen.toArray(String[]::new);
  }
}
