--  A second-order filter over a stream of 16-bit samples.
--
--     fixlift eval filter.ads Low_Pass step.csv
package Filter is
   type Sample is delta 2.0**(-15) range -1.0 .. 1.0 - 2.0**(-15);
   type Coefficient is delta 2.0**(-14) range -2.0 .. 2.0 - 2.0**(-14);

   type Section is record
      B0, B1, B2, A1, A2 : Coefficient;
   end record;

   --  The last two inputs and outputs.
   type Memory is record
      X1, X2, Y1, Y2 : Sample := 0.0;
   end record;

   --  Direct form I. The sum is exact; it is then clipped, and cut to a sample.
   procedure Biquad (M : in out Memory; K : Section; X : Sample; Y : out Sample);

   --  Butterworth, with its corner at a tenth of the sampling rate.
   procedure Low_Pass (M : in out Memory; X : Sample; Y : out Sample);
end Filter;
