package nds.engine.types;

/**
 * The insertion order of a small hash's fields. It has one byte for each field, in the tree's
 * order, which is the number of older fields. These methods return new arrays.
 */
final class FieldOrder {
  static final int MAX_FIELDS = 128;

  private FieldOrder() {}

  /** Adds a new field at this index of the tree. Returns an empty array past the field limit. */
  static byte[] with(byte[] order, int index) {
    if (order.length == MAX_FIELDS) {
      return new byte[0];
    }
    byte[] longer = new byte[order.length + 1];
    System.arraycopy(order, 0, longer, 0, index);
    longer[index] = (byte) order.length;
    System.arraycopy(order, index, longer, index + 1, order.length - index);
    return longer;
  }

  static byte[] without(byte[] order, int index) {
    byte[] shorter = new byte[order.length - 1];
    for (int i = 0; i < shorter.length; i++) {
      byte olderFields = order[i < index ? i : i + 1];
      shorter[i] = (byte) (olderFields > order[index] ? olderFields - 1 : olderFields);
    }
    return shorter;
  }

  /** The fields' indexes in the tree, oldest first. */
  static byte[] indexesByAge(byte[] order) {
    byte[] indexes = new byte[order.length];
    for (int index = 0; index < order.length; index++) {
      indexes[order[index]] = (byte) index;
    }
    return indexes;
  }
}
