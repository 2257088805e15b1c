package nds.server.types.filter;

import static nds.server.config.FilterSettings.MAX_CUCKOO_CAPACITY;
import static nds.server.types.filter.Filters.letterOf;
import static nds.server.types.filter.Filters.optionValue;
import static nds.server.types.filter.Filters.parseLong;
import static nds.server.types.filter.Filters.plainError;

import nds.engine.types.CuckooHeader;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.FetchPlan;
import nds.server.config.FilterSettings;

/** How a command wants a new cuckoo filter. What it does not say comes from the settings. */
final class CuckooOptions {
  boolean creates = true;

  /** The index of the first item among the arguments. */
  int firstItem = 2;

  private long capacity;
  private int bucketSize;
  private int maxIterations;
  private int expansion;

  CuckooOptions(Call call) {
    capacity = call.setting(FilterSettings.CF_INITIAL_SIZE);
    bucketSize = call.setting(FilterSettings.CF_BUCKET_SIZE);
    maxIterations = call.setting(FilterSettings.CF_MAX_ITERATIONS);
    expansion = call.setting(FilterSettings.CF_EXPANSION);
  }

  /** As in Redis, a pair of words that is no option is ignored. */
  static CuckooOptions ofReserve(Call call) {
    if (call.count() % 2 == 0) {
      throw CommandError.wrongArity(call.command());
    }
    CuckooOptions options = new CuckooOptions(call);
    options.capacity = parseLong(call.arg(2), "Bad capacity");
    options.maxIterations =
        option(call, "MAXITERATIONS", 1, CuckooHeader.MAX_ITERATIONS, options.maxIterations);
    options.bucketSize =
        option(call, "BUCKETSIZE", 1, CuckooHeader.MAX_BUCKET_SIZE, options.bucketSize);
    options.expansion = option(call, "EXPANSION", 0, CuckooHeader.MAX_EXPANSION, options.expansion);
    options.requireCapacity("2 * BUCKETSIZE");
    return options;
  }

  static CuckooOptions ofInsert(Call call) {
    CuckooOptions options = new CuckooOptions(call);
    Arguments arguments = call.argumentsFrom(2);
    for (char letter = letterOf(arguments.next(), 0);
        letter != 'i';
        letter = letterOf(optionValue(call, arguments), 0)) {
      if (letter == 'c') {
        options.capacity = parseLong(optionValue(call, arguments), "Bad capacity");
        // A replay's filter exists already, and was made with the master's bucket size.
        if (!call.isReplay()) {
          options.requireCapacity("cf-bucket-size * 2");
        }
      } else if (letter == 'n') {
        options.creates = false;
      } else {
        throw plainError("Unknown argument received");
      }
    }
    Filters.requireMore(call, arguments);
    options.firstItem = arguments.position();
    return options;
  }

  CuckooHeader header() {
    if (!hasValidCapacity()) {
      throw CommandError.of(
          "Could not create filter: cf-initial-size must be at least twice cf-bucket-size");
    }
    return CuckooHeader.of(capacity, bucketSize, maxIterations, expansion);
  }

  private boolean hasValidCapacity() {
    return capacity >= 2L * bucketSize && capacity <= MAX_CUCKOO_CAPACITY;
  }

  private void requireCapacity(String least) {
    if (!hasValidCapacity()) {
      throw plainError(
          "Capacity must be in the range [" + least + ", " + MAX_CUCKOO_CAPACITY + "]");
    }
  }

  private static int option(Call call, String name, int min, int max, int otherwise) {
    int at = FetchPlan.indexAfter(name, call.args(), 3);
    if (at == 0) {
      return otherwise;
    }
    long number =
        parseLong(at < call.count() ? call.arg(at) : new byte[0], "Couldn't parse " + name);
    return (int) Filters.requireRange(number, min, max, name + ": value");
  }
}
