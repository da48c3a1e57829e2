package body Cordic is
   type Step is range 0 .. 23;

   --  The arctangent of 2.0**(-Step).
   Turn : constant array (Step) of Real :=
     (0.7853981634, 0.4636476090, 0.2449786631, 0.1243549945, 0.0624188100, 0.0312398334,
      0.0156237286, 0.0078123411, 0.0039062301, 0.0019531225, 0.0009765622, 0.0004882812,
      0.0002441406, 0.0001220703, 0.0000610352, 0.0000305176, 0.0000152588, 0.0000076294,
      0.0000038147, 0.0000019073, 0.0000009537, 0.0000004768, 0.0000002384, 0.0000001192);

   --  Each step lengthens the vector; one of this length ends as a unit vector.
   Start : constant := 0.6072529350;

   type Vector is record
      X, Y : Real;
   end record;

   function Unit_Vector (Angle : Radians) return Vector is
      V    : Vector := (X => Start, Y => 0.0);
      Rest : Real := Angle;
   begin
      for S in Step loop
         declare
            DX : constant Real := V.Y / 2**Natural (S);
            DY : constant Real := V.X / 2**Natural (S);
         begin
            if Rest >= 0.0 then
               V := (V.X - DX, V.Y + DY);
               Rest := Rest - Turn (S);
            else
               V := (V.X + DX, V.Y - DY);
               Rest := Rest + Turn (S);
            end if;
         end;
      end loop;
      return V;
   end Unit_Vector;

   function Sine (Angle : Radians) return Real is (Unit_Vector (Angle).Y);
   function Cosine (Angle : Radians) return Real is (Unit_Vector (Angle).X);
end Cordic;
