namespace GrbLmm.Algorithms.Model;

/// <summary>Something about a fit that its user should know.</summary>
/// <param name="Code">A stable name, listed in docs/warnings.md.</param>
/// <param name="Message">The cause and the cure.</param>
internal sealed record FitWarning(string Code, string Message)
{
    public override string ToString() => $"{Code}: {Message}";
}
