package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import nds.engine.ValueException;
import nds.server.base.Text;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** The libraries of a payload come back from their own. Their code is not compiled. */
public final class FunctionRestoreTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() {
    return Stream.of(
            List.of(Seeds.LIBRARY), List.of(Text.bytes("#!lua 'name=b'"), Text.bytes("12")))
        .map(FunctionPayload::encode)
        .map(Seeds::unsealed)
        .toList();
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    byte[] payload = Seeds.sealed(input);
    List<byte[]> codes =
        Oracles.parsed(input, () -> FunctionPayload.decode(payload), ValueException.class);
    if (codes == null) {
      return false;
    }
    codes.forEach(FunctionPayload::libraryName);
    assertThat(FunctionPayload.decode(FunctionPayload.encode(codes)))
        .containsExactlyElementsOf(codes);
    return true;
  }
}
