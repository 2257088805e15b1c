package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.SECRET;
import static nds.server.config.SettingTypes.INT;
import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.POSITIVE_INT;
import static nds.server.config.SettingTypes.TEXT;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.integer;
import static nds.server.config.SettingTypes.require;
import static nds.server.config.Settings.declare;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import nds.server.config.Setting.Trait;

/** The directives of cluster mode. Times are in milliseconds, and an empty text means unset. */
public final class ClusterSettings {
  private static final String NO_HOSTNAME =
      "Hostnames may only contain alphanumeric characters, hyphens or dots";

  public static final Setting<Boolean> ENABLED =
      declare("cluster-enabled", YES_NO, "no", IMMUTABLE);
  public static final Setting<String> CONFIG_FILE =
      declare("cluster-config-file", SettingTypes.OPTIONAL_PATH, "nodes.conf", IMMUTABLE);
  public static final Setting<Long> NODE_TIMEOUT = declare("cluster-node-timeout", LONG, "15000");
  public static final Setting<Integer> MANUAL_FAILOVER_TIMEOUT =
      declare("cluster-manual-failover-timeout", POSITIVE_INT, "5000");
  public static final Setting<Boolean> REQUIRE_FULL_COVERAGE =
      declare("cluster-require-full-coverage", YES_NO, "yes");
  public static final Setting<Boolean> READS_WHEN_DOWN =
      declare("cluster-allow-reads-when-down", YES_NO, "no");
  public static final Setting<Boolean> SHARD_CHANNELS_WHEN_DOWN =
      declare("cluster-allow-pubsubshard-when-down", YES_NO, "yes");
  public static final Setting<Boolean> NO_FAILOVER =
      declare("cluster-replica-no-failover,cluster-slave-no-failover", YES_NO, "no");
  public static final Setting<Integer> VALIDITY_FACTOR =
      declare("cluster-replica-validity-factor,cluster-slave-validity-factor", INT, "10");

  /** Zero stands for a built-in limit, since memory is always bounded. */
  public static final Setting<Long> LINK_BUFFER_LIMIT =
      declare("cluster-link-sendbuf-limit", SettingTypes.memory(0), "0");

  public static final Setting<Long> HANDOFF_MAX_LAG_BYTES =
      declare("cluster-slot-migration-handoff-max-lag-bytes", SettingTypes.memory(0), "1048576");
  public static final Setting<Long> WRITE_PAUSE_TIMEOUT =
      declare("cluster-slot-migration-write-pause-timeout", LONG, "10000");
  public static final Setting<Long> CATCH_UP_TIMEOUT =
      declare("cluster-slot-migration-sync-buffer-drain-timeout", LONG, "60000", Trait.HIDDEN);
  public static final Setting<Integer> MAX_ARCHIVED_TASKS =
      declare("cluster-slot-migration-max-archived-tasks", POSITIVE_INT, "32", Trait.HIDDEN);

  public static final Setting<String> ANNOUNCE_IP =
      declare("cluster-announce-ip", madeOf(".-:", NO_HOSTNAME), "");
  public static final Setting<String> ANNOUNCE_HOSTNAME =
      declare("cluster-announce-hostname", madeOf(".-", NO_HOSTNAME), "");
  public static final Setting<Integer> ANNOUNCE_PORT =
      declare("cluster-announce-port", integer(0, 65535), "0");
  public static final Setting<Integer> ANNOUNCE_TLS_PORT =
      declare("cluster-announce-tls-port", integer(0, 65535), "0");
  public static final Setting<String> ENDPOINT_TYPE =
      declare(
          "cluster-preferred-endpoint-type",
          SettingTypes.oneOf("ip", "hostname", "unknown-endpoint"),
          "ip");

  /** URLs with commas between them. One that is refused may have a password in it. */
  public static final Setting<String> ETCD =
      declare(
          "nds-cluster-etcd",
          (words, current) -> {
            var unused = etcdUrls(words.get(0));
            return words.get(0);
          },
          "",
          IMMUTABLE,
          SECRET);

  public static final Setting<String> NAME =
      declare(
          "nds-cluster-name",
          madeOf(".-_", "a name may have only letters, digits, dots, hyphens and underscores"),
          "default",
          IMMUTABLE);
  public static final Setting<String> ETCD_USER = declare("nds-cluster-etcd-user", TEXT, "");
  public static final Setting<String> ETCD_PASSWORD =
      declare("nds-cluster-etcd-password", TEXT, "", SECRET);
  public static final Setting<PemPath> ETCD_CA_CERT_FILE =
      declare("nds-cluster-etcd-ca-cert-file", PemPath.TYPE, "", IMMUTABLE);
  public static final Setting<PemPath> ETCD_CERT_FILE =
      declare("nds-cluster-etcd-cert-file", PemPath.TYPE, "", IMMUTABLE);
  public static final Setting<PemPath> ETCD_KEY_FILE =
      declare("nds-cluster-etcd-key-file", PemPath.TYPE, "", IMMUTABLE);

  private ClusterSettings() {}

  /** Reads the value of {@link #ETCD}. Each URL that it returns has a scheme and a host. */
  public static List<URI> etcdUrls(String text) {
    String complaint =
        "expected URLs such as http://host:2379 or https://host:2379 with commas between them,"
            + " and with no path or login";
    List<URI> urls = new ArrayList<>();
    for (String word : text.isEmpty() ? new String[0] : text.split(",", -1)) {
      try {
        urls.add(new URI(word));
      } catch (URISyntaxException e) {
        throw new ConfigException(complaint);
      }
      URI url = urls.get(urls.size() - 1);
      require(
          word.matches("https?://[^/@?#]+/?") && url.getHost() != null && url.getPort() <= 65535,
          complaint);
    }
    return urls;
  }

  /** Whether only cluster mode reads the setting. */
  static boolean needsClusterMode(Setting<?> setting) {
    return !setting.is(Trait.NO_EFFECT)
        && (setting.name().startsWith("cluster-") || setting.name().startsWith("nds-cluster-"));
  }

  /** Throws if a given setting contradicts {@link #ENABLED}. */
  static void checkAgainstMode(Setting<?> setting, Object[] values) {
    boolean enabled = ENABLED.read(values);
    if (setting == ETCD) {
      require(enabled || ETCD.read(values).isEmpty(), "it needs 'cluster-enabled yes'");
    } else if (setting == ReplicationSettings.REPLICAOF) {
      require(
          !enabled || ReplicationSettings.REPLICAOF.read(values).isNone(),
          "not allowed in cluster mode: use CLUSTER REPLICATE");
    } else if (setting == CONFIG_FILE) {
      require(!enabled || !CONFIG_FILE.read(values).isEmpty(), "cluster mode needs this file");
    }
  }

  /** A text of up to 255 ASCII letters, digits and these marks. */
  private static SettingType<String> madeOf(String marks, String complaint) {
    return (words, current) -> {
      String word = words.get(0);
      require(word.length() < 256, "it must be shorter than 256 characters");
      require(
          word.chars()
              .allMatch(c -> c < 128 && (Character.isLetterOrDigit(c) || marks.indexOf(c) >= 0)),
          complaint);
      return word;
    };
  }
}
