package nds.snapshot.rdb;

/**
 * The 64 bits that begin a module's data: nine letters of six bits, and then the version of the
 * type's encoding.
 */
record ModuleId(String name, int encoding) {
  private static final String LETTERS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  private static final int BITS_PER_LETTER = 6;
  private static final int NAME_LETTERS = 9;
  private static final int ENCODING_BITS = 10;

  static ModuleId read(RdbInput in) {
    long id = in.readNumber();
    return new ModuleId(nameIn(id, Long.SIZE, NAME_LETTERS), (int) id & ((1 << ENCODING_BITS) - 1));
  }

  /** Returns the name that is in the highest bits of an id. */
  static String nameIn(long id, int bits, int letters) {
    StringBuilder name = new StringBuilder();
    for (int shift = bits - BITS_PER_LETTER; name.length() < letters; shift -= BITS_PER_LETTER) {
      name.append(LETTERS.charAt((int) (id >>> shift) & (LETTERS.length() - 1)));
    }
    return name.toString();
  }

  void write(RdbOutput out) {
    long id = 0;
    for (int i = 0; i < NAME_LETTERS; i++) {
      id = id << BITS_PER_LETTER | LETTERS.indexOf(name.charAt(i));
    }
    out.writeNumber(id << ENCODING_BITS | encoding);
  }

  String describe() {
    return "data of the module type " + name;
  }
}
