package nds.tools.top;

import java.util.List;
import nds.tools.client.InfoText;

/**
 * The server's replies to INFO and NDS ADVISE at one moment.
 *
 * @param advice the lines of NDS ADVISE, or none if it was refused
 * @param adviceRefusal the error that NDS ADVISE got, or empty
 */
record ServerSample(InfoText info, List<InfoText> advice, String adviceRefusal) {}
