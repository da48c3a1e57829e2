function Ada.Unchecked_Conversion (S : Source) return Target is
   --  The compiler accepts this for numeric types of one size.
   function Same_Bits (S : Source) return Target
     with Import, External_Name => "same_bits";
begin
   return Same_Bits (S);
end Ada.Unchecked_Conversion;
