package nds.server.types.json;

import nds.server.command.CommandError;

/** The errors that several JSON commands share, in Redis's words. */
final class JsonErrors {
  private JsonErrors() {}

  static CommandError noSuchKey() {
    return CommandError.ofData("could not perform this operation on a key that doesn't exist");
  }

  static CommandError noSuchPath() {
    return CommandError.ofData("Path does not exist");
  }

  static CommandError noSuchPathOr(String alternative) {
    return CommandError.ofData("Path does not exist or " + alternative);
  }

  static CommandError wrongKind(String expected) {
    return CommandError.ofData("WRONGTYPE", "wrong type of path value - expected " + expected);
  }
}
