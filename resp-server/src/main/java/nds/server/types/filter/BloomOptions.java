package nds.server.types.filter;

import static nds.server.config.FilterSettings.MAX_BLOOM_CAPACITY;
import static nds.server.config.FilterSettings.MAX_ERROR_RATE;
import static nds.server.config.FilterSettings.MAX_EXPANSION;
import static nds.server.types.filter.Filters.letterOf;
import static nds.server.types.filter.Filters.optionValue;
import static nds.server.types.filter.Filters.parseLong;
import static nds.server.types.filter.Filters.plainError;
import static nds.server.types.filter.Filters.requireRange;

import nds.engine.text.Numbers;
import nds.engine.types.BloomHeader;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.FetchPlan;
import nds.server.config.FilterSettings;

/** How a command wants a new Bloom filter. What it does not say comes from the settings. */
final class BloomOptions {
  boolean creates = true;

  /** The index of the first item among the arguments. */
  int firstItem = 2;

  private long capacity;
  private double errorRate;
  private long expansion;
  private boolean isNonScaling;

  BloomOptions(Call call) {
    capacity = call.setting(FilterSettings.BF_INITIAL_SIZE);
    errorRate = call.setting(FilterSettings.BF_ERROR_RATE);
    expansion = call.setting(FilterSettings.BF_EXPANSION);
  }

  /** As in Redis, a word that is no option is ignored. */
  static BloomOptions ofReserve(Call call) {
    call.requireArityAtMost(7);
    BloomOptions options = new BloomOptions(call);
    options.errorRate = Arguments.toDouble(call.arg(2), "bad error rate");
    if (!isErrorRate(options.errorRate)) {
      throw CommandError.of("error rate must be in the range (0.000000, 1.000000)");
    }
    long capacity = Arguments.toLong(call.arg(3), "bad capacity");
    options.capacity = requireRange(capacity, 1, MAX_BLOOM_CAPACITY, "ERR capacity");
    options.isNonScaling = FetchPlan.indexAfter("NONSCALING", call.args(), 4) > 0;
    int expansionAt = FetchPlan.indexAfter("EXPANSION", call.args(), 4);
    if (expansionAt == call.count()) {
      throw CommandError.of("no expansion");
    }
    if (expansionAt > 0) {
      long expansion = Arguments.toLong(call.arg(expansionAt), "bad expansion");
      if (expansion != 0 && options.isNonScaling) {
        throw plainError("Nonscaling filters cannot expand");
      }
      options.expansion = requireRange(expansion, 0, MAX_EXPANSION, "ERR expansion");
    }
    return options;
  }

  static BloomOptions ofInsert(Call call) {
    BloomOptions options = new BloomOptions(call);
    Arguments arguments = call.argumentsFrom(2);
    for (byte[] word = arguments.next();
        letterOf(word, 0) != 'i';
        word = optionValue(call, arguments)) {
      options.take(word, call, arguments);
    }
    Filters.requireMore(call, arguments);
    options.firstItem = arguments.position();
    return options;
  }

  BloomHeader header() {
    BloomHeader header =
        BloomHeader.of(
            capacity,
            Math.min(errorRate, MAX_ERROR_RATE),
            (int) expansion,
            !isNonScaling && expansion > 0);
    if (!header.isValid()) {
      throw CommandError.of("could not create filter: lower its capacity or raise its error rate");
    }
    return header;
  }

  private void take(byte[] word, Call call, Arguments arguments) {
    char first = letterOf(word, 0);
    if (first == 'c') {
      capacity = inRange(optionValue(call, arguments), 1, MAX_BLOOM_CAPACITY, "Bad capacity");
    } else if (first == 'e' && letterOf(word, 1) == 'r') {
      errorRate = parseErrorRate(optionValue(call, arguments));
    } else if (first == 'e') {
      expansion = inRange(optionValue(call, arguments), 0, MAX_EXPANSION, "Bad expansion");
    } else if (first == 'n' && letterOf(word, 2) == 'c') {
      creates = false;
    } else if (first == 'n') {
      isNonScaling = true;
    } else {
      throw plainError("Unknown argument received");
    }
  }

  private static double parseErrorRate(byte[] text) {
    try {
      double rate = Numbers.parseDouble(text);
      if (isErrorRate(rate)) {
        return rate;
      }
    } catch (NumberFormatException e) {
      // It gets the same reply as a number out of range.
    }
    throw plainError("Bad error rate");
  }

  private static boolean isErrorRate(double rate) {
    return rate > 0 && rate < 1;
  }

  private static long inRange(byte[] text, long min, long max, String errorLine) {
    long number = parseLong(text, errorLine);
    if (number < min || number > max) {
      throw plainError(errorLine);
    }
    return number;
  }
}
