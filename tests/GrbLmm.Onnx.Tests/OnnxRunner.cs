using System.Globalization;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace GrbLmm.Onnx.Tests;

/// <summary>Runs exported files in ONNX Runtime, all rows in one batch.</summary>
internal static class OnnxRunner
{
    public static byte[] Export(ITransformer model, IDataView data)
    {
        using var stream = new MemoryStream();
        new MLContext(0).Model.ConvertGrbLmmToOnnx(model, data.Schema, stream);
        return stream.ToArray();
    }

    public static InferenceSession Open(byte[] file)
    {
        Assert.True(
            Environment.GetEnvironmentVariable("ORT_DISABLE_TELEMETRY") == "1",
            "Run these tests with NoTelemetry.runsettings.");
        using var options = new SessionOptions { IntraOpNumThreads = 1 };
        return new InferenceSession(file, options);
    }

    public static double[] Run(byte[] file, IDataView data, string column = "Score")
    {
        using InferenceSession session = Open(file);
        using var results = session.Run(
            [.. session.InputMetadata.Keys.Select(name => Input(data, data.Schema[name]))], [$"{column}.output"]);
        return [.. ((System.Collections.IEnumerable)results[0].Value).Cast<object>().Select(value =>
            Convert.ToDouble(value, CultureInfo.InvariantCulture))];
    }

    /// <summary>
    /// Checks that the pipeline exports, fresh and after a load, to a file that agrees with ML.NET to 1e-5.
    /// </summary>
    public static void AssertAgrees(ITransformer model, IDataView data, params string[] columns)
    {
        foreach (byte[] file in new[] { Export(model, data), Export(model.Reloaded(), data) })
        {
            foreach (string column in columns.Union(["Score", "PopulationScore"]))
            {
                HandBuilt.AssertClose(model.Column(data, column), Run(file, data, column));
            }
        }
    }

    private static double DaysOf(DateTime date) => date == default ? double.NaN : (date - DateTime.UnixEpoch).TotalDays;

    private static NamedOnnxValue Input(IDataView data, DataViewSchema.Column column)
    {
        return Type.GetTypeCode(column.Type.RawType) switch
        {
            TypeCode.Boolean => Scalars<bool>(),
            TypeCode.SByte => Scalars<sbyte>(),
            TypeCode.Byte => Scalars<byte>(),
            TypeCode.Int16 => Scalars<short>(),
            TypeCode.UInt16 => Scalars<ushort>(),
            TypeCode.Int32 => Scalars<int>(),
            TypeCode.UInt32 => Scalars<uint>(),
            TypeCode.Int64 => Scalars<long>(),
            TypeCode.UInt64 => Scalars<ulong>(),
            TypeCode.Single => Scalars<float>(),
            TypeCode.Double => Scalars<double>(),
            TypeCode.DateTime => Tensor([.. data.GetColumn<DateTime>(column).Select(DaysOf)], 1),
            _ when column.Type is VectorDataViewType vector =>
                Tensor([.. data.GetColumn<float[]>(column).SelectMany(row => row)], vector.Size),
            _ => Scalars<string>(),
        };

        NamedOnnxValue Scalars<T>() => Tensor([.. data.GetColumn<T>(column)], 1);

        NamedOnnxValue Tensor<T>(T[] values, int width) =>
            NamedOnnxValue.CreateFromTensor(column.Name, new DenseTensor<T>(values, [values.Length / width, width]));
    }
}
