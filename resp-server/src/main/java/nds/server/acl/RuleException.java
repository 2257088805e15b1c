package nds.server.acl;

/** A rule is not valid. The message gives the cause, and never quotes the rule. */
final class RuleException extends RuntimeException {
  private static final String UNKNOWN_NAME = "Unknown command or category name in ACL";
  private static final String UNCLOSED_SELECTOR = "Unmatched parenthesis in acl selector";

  RuleException(String cause) {
    super(cause, null, false, false);
  }

  static RuleException syntax() {
    return new RuleException("Syntax error");
  }

  static RuleException unknownName() {
    return new RuleException(UNKNOWN_NAME);
  }

  static RuleException unclosedSelector() {
    return new RuleException(UNCLOSED_SELECTOR);
  }

  boolean isAboutAName() {
    return UNKNOWN_NAME.equals(getMessage());
  }

  boolean isAboutAnUnclosedSelector() {
    return UNCLOSED_SELECTOR.equals(getMessage());
  }
}
