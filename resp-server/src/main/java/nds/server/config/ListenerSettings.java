package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.SECRET;
import static nds.server.config.SettingTypes.INT;
import static nds.server.config.SettingTypes.OPTIONAL_PATH;
import static nds.server.config.SettingTypes.TEXT;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.integer;
import static nds.server.config.SettingTypes.oneOf;
import static nds.server.config.Settings.declare;

import java.util.List;

/** The directives of TLS, Unix sockets and outgoing connections. An empty text means unset. */
public final class ListenerSettings {
  public static final Setting<String> UNIXSOCKET =
      declare("unixsocket", OPTIONAL_PATH, "", IMMUTABLE);

  /** Octal digits, as text; zero leaves the mode to the umask. */
  public static final Setting<?> UNIXSOCKETPERM =
      declare("unixsocketperm", SpecialTypes.FILE_MODE, "0", IMMUTABLE);

  public static final Setting<String> BIND_SOURCE_ADDR = declare("bind-source-addr", TEXT, "");

  /** Zero for none. */
  public static final Setting<Integer> TLS_PORT = declare("tls-port", integer(0, 65535), "0");

  public static final Setting<Boolean> TLS_REPLICATION = declare("tls-replication", YES_NO, "no");
  public static final Setting<Boolean> TLS_CLUSTER = declare("tls-cluster", YES_NO, "no");
  public static final Setting<String> TLS_AUTH_CLIENTS =
      declare("tls-auth-clients", oneOf("no", "yes", "optional"), "yes");
  public static final Setting<PemPath> TLS_CERT_FILE = declare("tls-cert-file", PemPath.TYPE, "");
  public static final Setting<PemPath> TLS_KEY_FILE = declare("tls-key-file", PemPath.TYPE, "");
  public static final Setting<String> TLS_KEY_FILE_PASS =
      declare("tls-key-file-pass", TEXT, "", SECRET);
  public static final Setting<PemPath> TLS_CLIENT_CERT_FILE =
      declare("tls-client-cert-file", PemPath.TYPE, "");
  public static final Setting<PemPath> TLS_CLIENT_KEY_FILE =
      declare("tls-client-key-file", PemPath.TYPE, "");
  public static final Setting<String> TLS_CLIENT_KEY_FILE_PASS =
      declare("tls-client-key-file-pass", TEXT, "", SECRET);
  public static final Setting<PemPath> TLS_CA_CERT_FILE =
      declare("tls-ca-cert-file", PemPath.TYPE, "");
  public static final Setting<PemPath> TLS_CA_CERT_DIR =
      declare("tls-ca-cert-dir", PemPath.TYPE, "");
  public static final Setting<String> TLS_PROTOCOLS = declare("tls-protocols", TEXT, "");
  public static final Setting<String> TLS_CIPHERS = declare("tls-ciphers", TEXT, "");
  public static final Setting<String> TLS_CIPHERSUITES = declare("tls-ciphersuites", TEXT, "");
  public static final Setting<Boolean> TLS_PREFER_SERVER_CIPHERS =
      declare("tls-prefer-server-ciphers", YES_NO, "no");
  public static final Setting<Boolean> TLS_SESSION_CACHING =
      declare("tls-session-caching", YES_NO, "yes");

  /** Zero for no limit. */
  public static final Setting<Integer> TLS_SESSION_CACHE_SIZE =
      declare("tls-session-cache-size", INT, "20480");

  /** In seconds. */
  public static final Setting<Integer> TLS_SESSION_CACHE_TIMEOUT =
      declare("tls-session-cache-timeout", INT, "300");

  private ListenerSettings() {}

  /** Returns the settings that affect a TLS connection. */
  public static List<Setting<?>> tls() {
    return Directives.ALL.stream()
        .filter(setting -> setting.name().startsWith("tls-"))
        .filter(setting -> setting != TLS_PORT && !setting.is(Setting.Trait.NO_EFFECT))
        .toList();
  }
}
