package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import nds.engine.SavePoint;
import nds.server.config.OutputLimits.Limit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** CONFIG GET and SET. Texts that Redis also has are those of redis-server 7.0.15. */
class ConfigTest {
  private final Config config = Config.defaults();

  static Map<String, String> show(Config config, String... patterns) {
    return config.matching(Arrays.stream(patterns).map(text -> text.getBytes(UTF_8)).toList());
  }

  private void set(String name, String value) {
    config.set(List.of(entry(name, value)));
  }

  @Test
  void hasTypedDefaults() {
    assertThat(config.get(Settings.PORT)).isEqualTo(6379);
    assertThat(config.get(Settings.BIND)).containsExactly("127.0.0.1", "-::1");
    assertThat(config.get(Settings.DIR)).isEqualTo(Path.of("nds-data").toAbsolutePath());
    assertThat(config.get(Settings.SAVE)).containsExactly(new SavePoint(1, 1));
    assertThat(config.get(Settings.CLIENT_OUTPUT_BUFFER_LIMIT).pubsub())
        .isEqualTo(new Limit(32 << 20, 8 << 20, 60));
    assertThat(config.file()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      maxmemory | 1G | 1000000000
      maxmemory | 32MB | 33554432
      maxmemory-policy | NoEviction | noeviction
      nds-sync | YES | yes
      save | 5 1 1 5 | 5 1 1 5
      save | '' | ''
      notify-keyspace-events | EKg$lshzxetda | AKE
      notify-keyspace-events | VITScomnEKA | AKEmSTIV
      notify-keyspace-events | Scoagn | ganocS
      notify-keyspace-events | mnEl | lnEm
      client-output-buffer-limit | replica 1k 2 3 | normal 0 0 0 slave 1000 2 3 pubsub 33554432 8388608 60
      hz | 9999 | 500
      maxmemory-clients | 10% | 10%
      oom-score-adj | relative | yes
      oom-score-adj-values | 1 +2 -3 | 1 2 -3
      shutdown-on-sigterm | NOW save | save now
      latency-tracking-info-percentiles | 0.0 99.90 100 | 0 99.9 100
      requirepass | '' | ''
      """)
  void showsWhatWasSet(String name, String value, String shown) {
    set(name, value);
    assertThat(show(config, name)).containsExactly(entry(name, shown));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      tcp-backlog | 1 | can't set immutable config
      dbfilename | a.rdb | can't set protected config
      timeout | 1s | argument couldn't be parsed into an integer
      timeout | -1 | argument must be between 0 and 2147483647 inclusive
      maxclients | 0 | argument must be between 1 and 4294967295 inclusive
      appendonly | 1 | argument must be 'yes' or 'no'
      appendfsync | x | argument(s) must be one of the following: everysec, always, no
      maxmemory | 1.5gb | argument must be a memory value
      maxmemory | 17179869185gb | argument must be between 0 and 9223372036854775807 inclusive
      save | 1 | Invalid save parameters
      save | 0 1 | Invalid save parameters
      notify-keyspace-events | Q | Invalid event class character. Use 'Ag$lshzxeKEtmdnocaSTIV'.
      client-output-buffer-limit | normal 1 | Wrong number of arguments in buffer limit configuration.
      client-output-buffer-limit | master 1 1 1 | Invalid client class specified in buffer limit configuration.
      """)
  void refusesABadValueAndChangesNothing(String name, String value, String cause) {
    assertThatThrownBy(() -> config.set(List.of(entry("hz", "20"), entry(name, value))))
        .isInstanceOf(ConfigException.class)
        .hasMessage("CONFIG SET failed (possibly related to argument '" + name + "') - " + cause);
    assertThat(show(config, "*")).isEqualTo(show(Config.defaults(), "*"));
  }

  @Test
  void checksNamesBeforeValues() {
    assertThatThrownBy(() -> config.set(List.of(entry("hz", "x"), entry("Nope", "1"))))
        .hasMessage("Unknown option or number of arguments for CONFIG SET - 'Nope'");
    assertThatThrownBy(() -> config.set(List.of(entry("hz", "x"), entry("HZ", "1"))))
        .hasMessage("CONFIG SET failed (possibly related to argument 'HZ') - duplicate parameter");
  }

  @ParameterizedTest
  @CsvSource({"no, false, false", "local, true, false", "yes, true, true"})
  void aProtectedSettingNeedsPermissionAndDirNeverChanges(
      String permission, boolean local, boolean remote) {
    Config guarded = Config.fromArguments(List.of("--enable-protected-configs", permission));
    for (boolean fromThisMachine : List.of(true, false)) {
      String name = fromThisMachine + ".rdb";
      Throwable refusal =
          catchThrowable(() -> guarded.set(List.of(entry("dbfilename", name)), fromThisMachine));
      assertThat(refusal == null)
          .isEqualTo(fromThisMachine ? local : remote)
          .isEqualTo(show(guarded, "dbfilename").containsValue(name));
    }
    assertThatThrownBy(() -> guarded.set(List.of(entry("dir", "elsewhere"))))
        .hasMessageEndingWith("stop the server and move it");
  }

  @Test
  void everyLiveDirectiveTakesBackWhatItShows() {
    Config permissive = Config.fromArguments(List.of("--enable-protected-configs", "yes"));
    Map<String, String> before = show(permissive, "*");
    permissive.set(
        before.entrySet().stream()
            .filter(shown -> !Directives.find(shown.getKey()).is(Setting.Trait.IMMUTABLE))
            .toList());
    assertThat(show(permissive, "*")).isEqualTo(before);
  }

  @Test
  void matchesPatternsAndAliases() {
    set("slave-priority", "7");
    assertThat(show(config, "*-PRIORITY", "replica-priority", "Port", "nope"))
        .containsOnly(
            entry("replica-priority", "7"), entry("slave-priority", "7"), entry("Port", "6379"));
    assertThat(show(config, "key-load-*")).isEmpty();
    assertThat(show(config, "key-load-delay")).containsValue("0");
  }

  @Test
  void tellsAListenerOnceWhenAllHasChanged() {
    List<String> seen = new ArrayList<>();
    Runnable listener =
        () -> seen.add(config.get(Settings.TIMEOUT) + " " + config.get(Settings.MAXCLIENTS));
    config.onChange(Settings.TIMEOUT, listener);
    config.onChange(Settings.MAXCLIENTS, listener);
    config.set(List.of(entry("timeout", "5"), entry("maxclients", "6")));
    set("timeout", "5");
    set("hz", "5");
    assertThat(seen).containsExactly("5 6");
  }

  @Test
  void undoesAChangeThatCannotBeApplied() {
    List<Integer> seen = new ArrayList<>();
    config.onChange(Settings.TIMEOUT, () -> seen.add(config.get(Settings.TIMEOUT)));
    config.onChange(
        Settings.MAXCLIENTS,
        () -> {
          throw new ConfigException("too few descriptors");
        });
    assertThatThrownBy(() -> config.set(List.of(entry("timeout", "5"), entry("maxclients", "6"))))
        .hasMessageEndingWith("'maxclients') - too few descriptors");
    assertThat(seen).containsExactly(5, 0);
    assertThat(config.get(Settings.MAXCLIENTS)).isEqualTo(10000);
  }

  @ParameterizedTest
  @CsvSource({
    "'', true, false",
    "KE, true, false",
    "A, true, true",
    "EA, false, true",
    "Km, false, false"
  })
  void readsKeyspaceEventFlags(String text, boolean off, boolean hasExpired) {
    set("notify-keyspace-events", text);
    assertThat(config.get(Settings.NOTIFY_KEYSPACE_EVENTS).isOff()).isEqualTo(off);
    assertThat(config.get(Settings.NOTIFY_KEYSPACE_EVENTS).has('x')).isEqualTo(hasExpired);
    assertThat(config.get(Settings.NOTIFY_KEYSPACE_EVENTS).has('n')).isFalse();
  }

  @Test
  void knowsWhatHasAnEffect() {
    assertThat(List.of("MaxMemory", "nds")).allMatch(Config::hasEffect);
    assertThat(List.of("hz", "maxmemory-samples", "cluster-port", "nope"))
        .noneMatch(Config::hasEffect);
  }
}
