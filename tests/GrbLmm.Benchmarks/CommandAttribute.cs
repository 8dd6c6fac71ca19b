namespace GrbLmm.Benchmarks;

/// <summary>
/// Marks a public static method that takes the remaining arguments, for a measurement that is not a timing.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class CommandAttribute(string name) : Attribute
{
    public string Name => name;
}
