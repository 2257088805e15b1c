package nds.engine.types;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExternalSorterTest {
  private static final int RECORDS = 5000;

  /** From no run at all, through one merge, to several passes. */
  @ParameterizedTest
  @CsvSource({"10000000, 5000", "150000, 5000", "5000, 5000", "5000, 700", "5000, 3", "5000, 0"})
  void equalRecordsKeepTheirOrder(long heapBytes, int wanted, @TempDir Path directory) {
    Random random = new Random(heapBytes);
    List<String> records = new ArrayList<>();
    for (int i = 0; i < RECORDS; i++) {
      records.add(random.nextInt(10) + ":" + i + "x".repeat(random.nextInt(100)));
    }
    List<String> sorted = new ArrayList<>();
    try (Engine engine = Engine.open(new EngineOptions(directory))) {
      engine.run(
          () -> {
            Comparator<byte[]> order = Comparator.comparingInt(record -> record[0]);
            var sorter = new ExternalSorter(engine.database(0), order, wanted, heapBytes);
            records.forEach(record -> sorter.add(record.getBytes(US_ASCII)));
            sorter.sorted().forEachRemaining(record -> sorted.add(new String(record, US_ASCII)));
          });
    }
    records.sort(Comparator.comparingInt(record -> record.charAt(0)));
    assertThat(sorted.subList(0, wanted)).isEqualTo(records.subList(0, wanted));
  }
}
