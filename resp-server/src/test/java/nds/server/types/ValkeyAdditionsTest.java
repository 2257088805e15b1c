package nds.server.types;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The data commands and options that only Valkey has, beside Valkey 9.1. */
class ValkeyAdditionsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.VALKEY_9_1);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void answersAsValkeyDoes(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        DELIFEQ a 1
        SET a abc
        BITCOUNT a 1
        BITCOUNT a -1
        BITCOUNT a 5
        BITCOUNT a x
        DELIFEQ a 1
        DELIFEQ a abc
        RPUSH l a
        DELIFEQ l a
        ZADD z 1 a
        ZSCAN z 0 NOSCORES
        SADD s a
        GEOADD g 1 1 a 2 2 b 5 5 c
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 WITHDIST ASC
        GEOSEARCH g BYPOLYGON 2 0 0 4 0
        GEOSEARCH g BYPOLYGON 2 0 0 4 0 ASC ASC
        GEOSEARCH g BYPOLYGON x 0 0 4 0 2 4
        GEOSEARCH g BYPOLYGON -1 0 0 4 0 2 4
        GEOSEARCH g BYPOLYGON 4 0 0 4 0 2 4
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 x
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 99
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 FROMMEMBER a
        GEOSEARCH g FROMMEMBER a BYPOLYGON 3 0 0 4 0 2 4
        GEOSEARCH g FROMLONLAT 1 1 BYPOLYGON 3 0 0 4 0 2 4
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 FROMLONLAT 1 1
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 BYRADIUS 1 m
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 BYBOX 1 1 m
        GEOSEARCH g BYRADIUS 1 m BYPOLYGON 3 0 0 4 0 2 4
        GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 4 BYPOLYGON 3 0 0 4 0 2 4
        GEOSEARCH g ASC ASC ASC ASC BYPOLYGON
        GEOSEARCH g ASC ASC ASC ASC BYPOLYGON 3
        GEOSEARCH g ASC ASC ASC ASC ASC ASC
        GEOSEARCH g BYPOLYGON 3
        GEOSEARCH no BYPOLYGON 3 0 0 4 0 2 4
        GEOSEARCHSTORE d g BYPOLYGON 3 0 0 4 0 2 4 STOREDIST
        GEORADIUS g 0 0 1 m BYPOLYGON 3 0 0 4 0 2 4
        ZCARD d
        BITCOUNT a -9
        ZSCAN z 0 MATCH a NOSCORES COUNT 5
        """);
  }

  @ParameterizedTest
  @CsvSource({"10, 40, 0.01", "-70, -30, 2", "10, 70, 10", "170, 0, 9", "0, 0, 80"})
  void findsThePlacesInRandomPolygons(double longitude, double latitude, double spread) {
    Random random = new Random(1);
    Supplier<String> point =
        () ->
            (longitude + random.nextDouble(-spread, spread))
                + " "
                + (latitude + random.nextDouble(-spread, spread))
                + " ";
    BOTH.same(
        "GEOADD places "
            + IntStream.range(0, 300)
                .mapToObj(i -> point.get() + i)
                .collect(Collectors.joining(" ")));
    long found = 0;
    for (int i = 0; i < 30; i++) {
      int corners = random.nextInt(3, 8);
      String polygon =
          " BYPOLYGON "
              + corners
              + " "
              + Stream.generate(point).limit(corners).collect(Collectors.joining());
      if (i % 10 == 0) {
        BOTH.evict();
      }
      found += BOTH.same("GEOSEARCH places" + polygon + "WITHHASH").items().size();
      BOTH.same("GEOSEARCH places" + polygon + "DESC COUNT 5 WITHDIST");
      BOTH.same("GEOSEARCHSTORE stored places" + polygon);
      BOTH.same("ZRANGE stored 0 -1");
    }
    assertThat(found).isPositive();
  }

  /** Valkey misses such places, because it searches only around the centroid. */
  @Test
  void findsPlacesFarFromAPolygonsCentroid() {
    RespClient client = BOTH.ndsClient();
    client.line("GEOADD places 0 0.5 middle -170 0.5 west 170 0.5 east 0 82 north");
    assertThat(client.line("GEOSEARCH places BYPOLYGON 4 -179 0 179 0 179 1 -179 1").texts())
        .containsExactlyInAnyOrder("middle", "west", "east");
    assertThat(client.line("GEOSEARCH places BYPOLYGON 4 -120 81 0 80 120 81 0 85").texts())
        .containsExactly("north");
  }
}
