package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.config.SettingTypes.integer;
import static nds.server.config.SettingTypes.longInteger;
import static nds.server.config.SettingTypes.require;
import static nds.server.config.Settings.declare;

import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.CuckooHeader;
import org.jspecify.annotations.Nullable;

/** The defaults of new Bloom and cuckoo filters. */
public final class FilterSettings {
  /** Redis stops at 2^30, where a filter on disk need not. */
  public static final long MAX_BLOOM_CAPACITY = 1L << 36;

  public static final long MAX_CUCKOO_CAPACITY = 1L << 30;
  public static final int MAX_EXPANSION = CuckooHeader.MAX_EXPANSION;

  /** A higher error rate is lowered to this one. */
  public static final double MAX_ERROR_RATE = 0.25;

  public static final Setting<Double> BF_ERROR_RATE =
      declare("bf-error-rate", new ErrorRate(), "0.01");
  public static final Setting<Long> BF_INITIAL_SIZE =
      declare("bf-initial-size", longInteger(1, MAX_BLOOM_CAPACITY), "100");
  public static final Setting<Integer> BF_EXPANSION =
      declare("bf-expansion-factor", integer(0, MAX_EXPANSION), "2");
  public static final Setting<Long> CF_INITIAL_SIZE =
      declare("cf-initial-size", longInteger(2, MAX_CUCKOO_CAPACITY), "1024");
  public static final Setting<Integer> CF_BUCKET_SIZE =
      declare("cf-bucket-size", integer(1, CuckooHeader.MAX_BUCKET_SIZE), "2");
  public static final Setting<Integer> CF_MAX_ITERATIONS =
      declare("cf-max-iterations", integer(1, CuckooHeader.MAX_ITERATIONS), "20");
  public static final Setting<Integer> CF_EXPANSION =
      declare("cf-expansion-factor", integer(0, MAX_EXPANSION), "1");
  public static final Setting<Integer> CF_MAX_EXPANSIONS =
      declare("cf-max-expansions", integer(1, 65_536), "32");

  private FilterSettings() {}

  private static final class ErrorRate implements SettingType<Double> {
    @Override
    public Double parse(List<String> words, @Nullable Double current) {
      String complaint = "argument must be a number above 0 and below 1";
      try {
        double rate = Numbers.parseDouble(words.get(0).getBytes(UTF_8));
        require(rate > 0 && rate < 1, complaint);
        return Math.min(rate, MAX_ERROR_RATE);
      } catch (NumberFormatException e) {
        throw new ConfigException(complaint, e);
      }
    }

    @Override
    public String format(Double rate) {
      return new String(Numbers.format(rate), UTF_8);
    }
  }
}
