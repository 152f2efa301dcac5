namespace PanelBridge;

/// <summary>The data or an option break a rule. The message names the cause.</summary>
/// <param name="message">What is wrong, and where.</param>
public sealed class PanelDataException(string message) : Exception(message);
