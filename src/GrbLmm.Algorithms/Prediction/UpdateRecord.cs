namespace GrbLmm.Algorithms.Prediction;

/// <summary>What group updates have added since training. The fixed effects and the variances owe nothing to it.</summary>
internal readonly record struct UpdateRecord(long Rows, int Groups);
