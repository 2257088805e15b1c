package nds.server.legacy;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import nds.engine.text.Numbers;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyType;
import nds.server.resp.ValueBuilder;
import org.jspecify.annotations.Nullable;

/**
 * The reply that TARGET stores. A nil inside an array becomes an empty string, as in SORT with
 * STORE.
 */
final class TargetReply extends ValueBuilder<byte[]> {
  private @Nullable List<byte[]> members;
  private boolean isSet;
  private boolean hasNil;

  /** Stores the reply under the call's key. */
  void store(Call call) {
    byte[] string = build();
    if (members != null) {
      LegacyWrites.storeCollection(call, isSet, members.iterator());
    } else if (hasNil) {
      LegacyWrites.delete(call);
    } else {
      LegacyWrites.storeString(call, string);
    }
  }

  @Override
  protected byte[] scalarValue(ReplyType type, byte[] text) {
    hasNil |= type == ReplyType.NULL;
    return text;
  }

  @Override
  protected byte[] integerValue(long value) {
    return Numbers.format(value);
  }

  @Override
  protected byte[] aggregateValue(ReplyType type, int length, Supplier<byte[]> next) {
    if (members != null || type == ReplyType.MAP) {
      throw CommandError.of("TARGET cannot store a nested reply");
    }
    isSet = type == ReplyType.SET;
    members = new ArrayList<>(length);
    for (int left = length; left > 0; left--) {
      members.add(next.get());
    }
    return new byte[0];
  }
}
