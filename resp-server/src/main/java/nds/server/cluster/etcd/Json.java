package nds.server.cluster.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.Base64;
import java.util.List;

/**
 * Reads and writes the gateway's JSON, in which bytes are Base64, large numbers are strings, and a
 * field that has its default value is left out.
 */
final class Json {
  private Json() {}

  /** Takes names and values in turn. A value is a {@link JsonElement}, a boolean or a text. */
  static JsonObject of(Object... fields) {
    JsonObject object = new JsonObject();
    for (int at = 0; at < fields.length; at += 2) {
      String name = (String) fields[at];
      if (fields[at + 1] instanceof JsonElement element) {
        object.add(name, element);
      } else if (fields[at + 1] instanceof Boolean flag) {
        object.addProperty(name, flag);
      } else {
        object.addProperty(name, fields[at + 1].toString());
      }
    }
    return object;
  }

  static String encode(String bytes) {
    return Base64.getEncoder().encodeToString(bytes.getBytes(UTF_8));
  }

  static String decode(JsonObject object, String field) {
    return new String(Base64.getDecoder().decode(text(object, field)), UTF_8);
  }

  static String text(JsonObject object, String field) {
    return object.has(field) ? object.get(field).getAsString() : "";
  }

  static long number(JsonObject object, String field) {
    return object.has(field) ? object.get(field).getAsLong() : 0;
  }

  static boolean flag(JsonObject object, String field) {
    return object.has(field) && object.get(field).getAsBoolean();
  }

  static JsonObject object(JsonObject object, String field) {
    return object.has(field) ? object.getAsJsonObject(field) : new JsonObject();
  }

  static List<JsonObject> objects(JsonObject object, String field) {
    return object.has(field)
        ? object.getAsJsonArray(field).asList().stream().map(JsonElement::getAsJsonObject).toList()
        : List.of();
  }

  /** Returns the revision of the whole store when it made a response. */
  static long revision(JsonObject response) {
    return number(object(response, "header"), "revision");
  }
}
