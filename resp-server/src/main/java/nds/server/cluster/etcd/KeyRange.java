package nds.server.cluster.etcd;

import com.google.gson.JsonObject;

/** The keys of one {@code nds-cluster-name} in etcd, in the forms that the gateway takes. */
final class KeyRange {
  private final String prefix;

  KeyRange(String name) {
    prefix = "/nds/" + name + "/";
  }

  /** Returns the fields that select every key. The digit 0 follows the slash in ASCII. */
  JsonObject all() {
    String end = prefix.substring(0, prefix.length() - 1) + "0";
    return Json.of("key", Json.encode(prefix), "range_end", Json.encode(end));
  }

  JsonObject one(String key) {
    return Json.of("key", Json.encode(prefix + key));
  }

  /** Returns the operation of a transaction that writes an entry. */
  JsonObject operationOf(Entry entry) {
    JsonObject request = one(entry.key());
    String value = entry.value();
    if (value == null) {
      return Json.of("request_delete_range", request);
    }
    request.addProperty("value", Json.encode(value));
    request.addProperty("lease", Long.toString(entry.lease()));
    return Json.of("request_put", request);
  }

  Mirror.Event eventOf(JsonObject keyValue, boolean isDeletion) {
    Entry entry =
        new Entry(
            Json.decode(keyValue, "key").substring(prefix.length()),
            isDeletion ? null : Json.decode(keyValue, "value"),
            Json.number(keyValue, "lease"));
    return new Mirror.Event(entry, Json.number(keyValue, "mod_revision"));
  }
}
