package nds.server.resp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import org.junit.jupiter.api.Test;

class ReplyCursorTest {
  @Test
  void readsEveryType() {
    ReplyCursor cursor =
        cursor(
            "*2|+OK|-ERR no|:-9223372036854775808|$4|a|b|$0||$-1|*-1|_|%1|~0|>3|#t|#f|,1.5|(12"
                + "|=6|txt:hi|");
    List<String> seen = new ArrayList<>();
    while (cursor.hasNext()) {
      ReplyCursor.Type type = cursor.next();
      seen.add(
          switch (type) {
            case NULL -> "NULL";
            case INTEGER, BOOLEAN, ARRAY, MAP, SET, PUSH -> type + " " + cursor.number();
            default -> type + " " + cursor.text();
          });
    }
    assertThat(String.join(",", seen))
        .isEqualTo(
            "ARRAY 2,SIMPLE OK,ERROR ERR no,INTEGER -9223372036854775808,BULK a\r\nb,BULK ,NULL,"
                + "NULL,NULL,MAP 1,SET 0,PUSH 3,BOOLEAN 1,BOOLEAN 0,DOUBLE 1.5,BIG_NUMBER 12,"
                + "VERBATIM txt:hi");
  }

  @Test
  void skipsWholeAggregatesAndAttributes() {
    ReplyCursor cursor =
        new ReplyCursor(
            Text.bytes("*2\r\n%1\r\n+a\r\n*-1\r\n:1\r\n|1\r\n+k\r\n~1\r\n:2\r\n$3\r\nend\r\n"));
    cursor.skip(1);
    assertThat(cursor.next()).isEqualTo(ReplyCursor.Type.BULK);
    assertThat(cursor.bytes()).isEqualTo(Text.bytes("end"));
    assertThat(cursor.hasNext()).isFalse();
  }

  private static ReplyCursor cursor(String linesBetweenBars) {
    return new ReplyCursor(Text.bytes(linesBetweenBars.replace("|", "\r\n")));
  }
}
