package nds.tools.process;

import java.io.IOException;

/** A server answered with an error. */
public final class ErrorReply extends IOException {
  private final String text;

  public ErrorReply(String text) {
    super("the server answered: " + text);
    this.text = text;
  }

  boolean isLoading() {
    return text.startsWith("LOADING");
  }
}
