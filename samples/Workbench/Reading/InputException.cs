namespace GrbLmm.Workbench.Reading;

/// <summary>Something that the user can mend. The message names the cause and the cure.</summary>
internal sealed class InputException(string message) : Exception(message);
