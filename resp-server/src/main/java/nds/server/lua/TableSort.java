package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaFunction;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * {@code table.sort}: a quicksort around the median of three. It makes the comparisons that Lua 5.1
 * makes, so that equal items end up in the order that Redis gives.
 */
final class TableSort {
  private final LuaCall call;
  private final LuaTable table;
  private final @Nullable LuaFunction order;

  private TableSort(LuaCall call) {
    this.call = call;
    table = call.table(1);
    order = call.isNil(2) ? null : call.function(2);
  }

  static Varargs sort(LuaCall call) {
    TableSort sort = new TableSort(call);
    sort.sortRange(1, sort.table.rawlen());
    return NONE;
  }

  /** Recurses only into the smaller part. */
  private void sortRange(int first, int last) {
    int low = first;
    int high = last;
    while (placeMedian(low, high)) {
      int pivot = partition(low, high);
      if (pivot - low < high - pivot) {
        sortRange(low, pivot - 1);
        low = pivot + 1;
      } else {
        sortRange(pivot + 1, high);
        high = pivot - 1;
      }
    }
  }

  /** Orders the ends and the middle of a range, and returns whether more is left to do. */
  private boolean placeMedian(int low, int high) {
    int middle = (low + high) >>> 1;
    if (high > low) {
      swapIfLess(high, low);
    }
    if (high - low >= 2 && !swapIfLess(middle, low)) {
      swapIfLess(high, middle);
    }
    return high - low > 2;
  }

  /** Returns the final index of the pivot. */
  private int partition(int low, int high) {
    int parked = high - 1;
    swap((low + high) >>> 1, parked);
    LuaValue pivot = table.rawget(parked);
    int left = low;
    int right = parked;
    while (true) {
      for (left++; isLess(table.rawget(left), pivot); left++) {
        checkInRange(left <= high);
      }
      for (right--; isLess(pivot, table.rawget(right)); right--) {
        checkInRange(right >= low);
      }
      if (right < left) {
        swap(parked, left);
        return left;
      }
      swap(left, right);
    }
  }

  private void checkInRange(boolean inRange) {
    if (!inRange) {
      throw call.error("invalid order function for sorting");
    }
  }

  private boolean swapIfLess(int later, int earlier) {
    boolean less = isLess(table.rawget(later), table.rawget(earlier));
    if (less) {
      swap(later, earlier);
    }
    return less;
  }

  private void swap(int one, int other) {
    LuaValue held = table.rawget(one);
    table.rawset(one, table.rawget(other));
    table.rawset(other, held);
  }

  private boolean isLess(LuaValue left, LuaValue right) {
    call.meter().step(1);
    return order == null
        ? call.operators().isLess(left, right, false)
        : call.invoke(order, varargsOf(left, right)).arg1().toboolean();
  }
}
