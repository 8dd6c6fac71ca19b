namespace Serving;

/// <summary>
/// The model's input columns, and the body of a request. Change this and <see cref="Prediction"/> to serve your own
/// model.
/// </summary>
internal sealed class Visit
{
    /// <summary>A row that any acceptable model can score.</summary>
    public static Visit Example => new() { Subject = "308", Days = 5 };

    public required string Subject { get; set; }

    public required float Days { get; set; }
}

/// <summary>The model's output columns, and the body of a response.</summary>
internal sealed class Prediction
{
    public float Score { get; set; }

    public float PopulationScore { get; set; }

    public bool IsFinite() => float.IsFinite(Score) && float.IsFinite(PopulationScore);
}
