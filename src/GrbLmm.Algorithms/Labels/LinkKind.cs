namespace GrbLmm.Algorithms.Labels;

/// <summary>The function that takes a label's mean to the linear predictor.</summary>
internal enum LinkKind
{
    Identity,
    Logit,
    Log,
}
