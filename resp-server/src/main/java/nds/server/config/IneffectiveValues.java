package nds.server.config;

import java.util.Optional;

/** Values that NDS accepts and does not act on, of settings that otherwise have an effect. */
final class IneffectiveValues {
  private IneffectiveValues() {}

  /** Returns why the setting's value changes nothing, if that is so. A default is never named. */
  static Optional<String> reason(Setting<?> setting, Object[] values) {
    if (setting.hasDefault(values)) {
      return Optional.empty();
    }
    if (setting == Settings.MAXMEMORY_POLICY) {
      return Optional.of(
          "keys move to disk, so none is dropped and no write is refused: see nds-maxdisk-policy");
    }
    if (setting == Settings.MAXDISK_POLICY && Settings.MAXDISK.read(values).isNone()) {
      return Optional.of("no key is evicted until nds-maxdisk is set");
    }
    if (setting == Settings.CLIENT_OUTPUT_BUFFER_LIMIT && limitsReplicas(values)) {
      return Optional.of("for the class replica: use nds-repl-buffer-limit");
    }
    if (setting == PersistenceSettings.STOP_WRITES_ON_BGSAVE_ERROR && Settings.NDS.read(values)) {
      return Optional.of("with 'nds yes', writes stop only while flushes fail");
    }
    if (setting == Settings.PROTECTED_MODE && Settings.BIND.hasDefault(values)) {
      return Optional.of("NDS listens on loopback only, until bind names another address");
    }
    if (!ClusterSettings.ENABLED.read(values) && ClusterSettings.needsClusterMode(setting)) {
      return Optional.of("it needs 'cluster-enabled yes'");
    }
    if (setting == Settings.DATABASES && ClusterSettings.ENABLED.read(values)) {
      return Optional.of("cluster mode has only database 0");
    }
    return Optional.empty();
  }

  private static boolean limitsReplicas(Object[] values) {
    Setting<OutputLimits> limits = Settings.CLIENT_OUTPUT_BUFFER_LIMIT;
    return !limits.read(values).replica().equals(limits.defaultValue().replica());
  }
}
