package nds.server.types.geo;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GeoCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void addingAndDescribingPlaces(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        GEOADD g 2.35 48.85 paris -0.12 51.5 london 2.35 10 south 0 0 origin
        GEOADD g 180 85.05112878 top -180 -85.05112878 bottom
        GEOADD g NX CH 1 1 paris 18.06 59.33 stockholm
        GEOADD g XX CH 2.36 48.85 paris 1 1 nowhere
        GEOADD g NX XX 1 1 a
        GEOADD g GT 1 1 a
        GEOADD g CH CH CH
        GEOADD g 1 1 a 181 -0 b
        GEOADD g -inf 85.0511288 a
        GEOADD s 1e30 x a
        GEOADD s 1 1 a
        ZADD g -5 negative 1e19 huge inf endless 0.5 fraction
        ZRANGE g 0 -1 WITHSCORES
        GEOPOS g paris origin top bottom nowhere negative huge endless fraction
        GEOHASH g paris origin top bottom nowhere negative huge endless fraction
        GEOPOS g
        GEOPOS none a
        GEOHASH s
        GEODIST g paris london
        GEODIST g paris paris KM
        GEODIST g top bottom ft
        GEODIST g paris south mi
        GEODIST g paris nowhere
        GEODIST none a b
        GEODIST s a b yards
        GEODIST g a b m m
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void searches(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        GEOADD g 2.35 48.85 paris -0.12 51.5 london 4.35 50.85 brussels 4.35 50.85 twin
        GEOADD g 179.9 0 west -179.9 0 east 180 1 line
        GEORADIUS g 3 50 400 km
        GEORADIUS g 3 50 400 km DESC WITHCOORD WITHHASH WITHDIST
        GEORADIUS g 3 50 inf m ASC
        GEORADIUS_RO g 180 0 200 mi COUNT 2 ANY
        GEORADIUS_RO g 180 0 200 mi STORE d
        GEORADIUS g 3 50 400 km COUNT 0
        GEORADIUS g 3 50 400 km COUNT
        GEORADIUS g 3 50 400 km ANY
        GEORADIUS g 3 50 -1 km
        GEORADIUS g 3 50 x km
        GEORADIUS g 3 99 1 km
        GEORADIUS s 3 99 1 km
        GEORADIUS g 3 50 400 km STORE d WITHDIST
        GEORADIUS g 3 50 400 km STOREDIST e STORE d COUNT 3
        ZRANGE d 0 -1 WITHSCORES
        EXISTS e
        GEORADIUSBYMEMBER g twin 0 m
        GEORADIUSBYMEMBER g twin 0 m STORE e STOREDIST d
        ZRANGE d 0 -1 WITHSCORES
        GEORADIUSBYMEMBER_RO g nowhere x m
        GEORADIUSBYMEMBER none nowhere x yards
        GEORADIUSBYMEMBER none nowhere 1 m STORE d
        EXISTS d
        GEOSEARCH g FROMMEMBER paris BYBOX 400 500 km ASC WITHDIST
        GEOSEARCH g BYRADIUS 1 m FROMLONLAT 0 0 FROMLONLAT -180 0 BYRADIUS 50 km
        GEOSEARCH g FROMMEMBER paris FROMLONLAT 0 0 BYRADIUS 1 m
        GEOSEARCH g FROMLONLAT 0 0 FROMMEMBER paris BYRADIUS 1 m
        GEOSEARCH g FROMMEMBER paris BYRADIUS 1 m BYBOX 1 1 m
        GEOSEARCH g FROMMEMBER paris BYBOX 1 -1 m
        GEOSEARCH g FROMMEMBER paris BYBOX 1 x m
        GEOSEARCH g FROMMEMBER paris BYBOX x 1 m
        GEOSEARCH g FROMMEMBER paris BYRADIUS 1 m STOREDIST
        geoSearch g BYRADIUS 1 m ASC WITHDIST
        GEOSEARCH g FROMLONLAT 0 0 ASC WITHDIST
        GEOSEARCH none FROMMEMBER paris BYRADIUS 1 m
        GEOSEARCHSTORE s g FROMMEMBER paris BYRADIUS 1 m WITHHASH
        GEOSEARCHSTORE s g FROMMEMBER paris BYRADIUS 1 m STORE d
        GEOSEARCHSTORE s g FROMMEMBER paris BYRADIUS 300 km STOREDIST
        ZRANGE s 0 -1
        GEOSEARCHSTORE g g FROMLONLAT 50 50 BYRADIUS 1 m
        EXISTS g
        """);
  }
}
