using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Persistence;

/// <summary>The fields of a model's inference. The reader mirrors the writer.</summary>
internal static class InferenceFormat
{
    public static void Write(FieldWriter writer, InferenceRecord inference)
    {
        writer.Write(inference.ParameterCount);
        writer.WriteNumbers<int>(inference.Variables);
        writer.WriteNumbers<int>(inference.Controls);
        writer.WriteNumbers<double>(inference.Estimates);
        writer.WriteNumbers<double>(inference.Covariance);
        writer.WriteList(inference.Sensitivities, sensitivity => writer.WriteNumbers<double>(sensitivity));
        writer.WriteNumbers<DeviationInterval>(inference.Deviations);
    }

    public static InferenceRecord Read(FieldReader reader) => new()
    {
        ParameterCount = reader.ReadInt32(),
        Variables = reader.ReadNumbers<int>(),
        Controls = reader.ReadNumbers<int>(),
        Estimates = reader.ReadNumbers<double>(),
        Covariance = reader.ReadNumbers<double>(),
        Sensitivities = reader.ReadList(reader.ReadNumbers<double>),
        Deviations = reader.ReadNumbers<DeviationInterval>(),
    };
}
