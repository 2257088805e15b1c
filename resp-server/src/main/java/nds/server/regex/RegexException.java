package nds.server.regex;

/** A pattern that is malformed or too costly. The message is the error for the client. */
public final class RegexException extends RuntimeException {
  RegexException(String message) {
    super(message, null, false, false);
  }

  static RegexException invalid(String problem) {
    return new RegexException("invalid regular expression: " + problem);
  }
}
