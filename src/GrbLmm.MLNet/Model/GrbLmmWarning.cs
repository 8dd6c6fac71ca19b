namespace GrbLmm.MLNet;

/// <summary>Something about a model that its user should know.</summary>
public sealed class GrbLmmWarning
{
    internal GrbLmmWarning(string code, string message) => (Code, Message) = (code, message);

    /// <summary>A name that stays the same between releases, for programs to test.</summary>
    public string Code { get; }

    /// <summary>The cause and the cure.</summary>
    public string Message { get; }

    /// <summary>The code, followed by the message.</summary>
    public override string ToString() => $"{Code}: {Message}";
}
